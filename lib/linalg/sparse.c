#include "linalg/sparse.h"

#include <string.h>

Status sparse_new(Scope *scope, Index rows, Index cols, Index count, Sparse *made)
{
    *made = (Sparse){.rows = rows, .cols = cols};
    ALLOC(scope, made->start, rows + 1);
    ALLOC(scope, made->column, count);
    ALLOC(scope, made->value, count);
    return OK;
}

Status sparse_like(Scope *scope, Sparse a, Sparse *made)
{
    *made = a;
    ALLOC(scope, made->value, sparse_count(a));
    return OK;
}

Status sparse_transpose(Scope *scope, Sparse a, Sparse *made)
{
    SCRATCH(scratch, scope);
    Sparse t;
    TRY(sparse_new(scope, a.cols, a.rows, sparse_count(a), &t));
    NEW(scratch, Index, next, t.rows);
    for (Index e = 0; e < sparse_count(a); e++)
        t.start[a.column[e] + 1]++;
    for (Index j = 0; j < t.rows; j++) {
        next[j] = t.start[j];
        t.start[j + 1] += t.start[j];
    }
    for (Index i = 0; i < a.rows; i++) {
        for (Index e = a.start[i]; e < a.start[i + 1]; e++) {
            const Index place = next[a.column[e]]++;
            t.column[place] = i;
            t.value[place] = a.value[e];
        }
    }
    *made = t;
    return OK;
}

Status sparse_pattern(Scope *scope, Index order, const Index *members, Index groups, Index size, Sparse *made)
{
    SCRATCH(scratch, scope);
    Sparse group_members, memberships, unsorted;
    TRY(sparse_new(scratch, groups, order, groups * size, &group_members));
    Index count = 0;
    for (Index g = 0; g < groups; g++) {
        for (Index k = 0; k < size; k++)
            if (members[g * size + k] >= 0)
                group_members.column[count++] = members[g * size + k];
        group_members.start[g + 1] = count;
    }
    TRY(sparse_transpose(scratch, group_members, &memberships));
    TRY(sparse_new(scratch, order, order, groups * size * size, &unsorted));
    NEW(scratch, Index, seen_until, order);
    count = 0;
    for (Index i = 0; i < order; i++) {
        for (Index e = memberships.start[i]; e < memberships.start[i + 1]; e++) {
            const Index *group = members + memberships.column[e] * size;
            for (Index k = 0; k < size; k++) {
                if (group[k] >= 0 && seen_until[group[k]] <= i) {
                    seen_until[group[k]] = i + 1;
                    unsorted.column[count++] = group[k];
                }
            }
        }
        unsorted.start[i + 1] = count;
    }
    return sparse_transpose(scope, unsorted, made); /* the pattern is symmetric, so this only sorts it */
}

Status sparse_diagonal(Scope *scope, Index order, const double *values, Sparse *made)
{
    TRY(sparse_new(scope, order, order, order, made));
    for (Index i = 0; i < order; i++) {
        made->start[i + 1] = i + 1;
        made->column[i] = i;
        made->value[i] = values ? values[i] : 1;
    }
    return OK;
}

Status sparse_from_dense(Scope *scope, Matrix a, Sparse *made)
{
    Index count = 0;
    for (Index i = 0; i < a.rows; i++)
        for (Index j = 0; j < a.cols; j++)
            count += matrix_get(a, i, j) != 0;
    TRY(sparse_new(scope, a.rows, a.cols, count, made));
    count = 0;
    for (Index i = 0; i < a.rows; i++) {
        for (Index j = 0; j < a.cols; j++) {
            if (matrix_get(a, i, j) != 0) {
                made->column[count] = j;
                made->value[count++] = matrix_get(a, i, j);
            }
        }
        made->start[i + 1] = count;
    }
    return OK;
}

Status sparse_combine(Scope *scope, double alpha, Sparse a, double beta, Sparse b, Sparse *made)
{
    TRY(sparse_like(scope, a, made));
    for (Index e = 0; e < sparse_count(a); e++)
        made->value[e] = alpha * a.value[e] + beta * b.value[e];
    return OK;
}

Index sparse_place(Sparse a, Index row, Index column)
{
    for (Index e = a.start[row]; e < a.start[row + 1]; e++)
        if (a.column[e] == column)
            return e;
    return -1;
}

void sparse_apply(Sparse a, const double *x, double *y)
{
    for (Index i = 0; i < a.rows; i++) {
        double sum = 0;
        for (Index e = a.start[i]; e < a.start[i + 1]; e++)
            sum += a.value[e] * x[a.column[e]];
        y[i] = sum;
    }
}

void sparse_apply_transposed(Sparse a, const double *x, double *y)
{
    memset(y, 0, (size_t)a.cols * sizeof *y);
    for (Index i = 0; i < a.rows; i++)
        for (Index e = a.start[i]; e < a.start[i + 1]; e++)
            y[a.column[e]] += a.value[e] * x[i];
}

bool sparse_is_valid(Sparse a, Index count)
{
    if (a.start[0] != 0 || a.start[a.rows] != count)
        return false;
    for (Index i = 0; i < a.rows; i++) {
        if (a.start[i + 1] < a.start[i] || a.start[i + 1] > count)
            return false;
        for (Index e = a.start[i]; e < a.start[i + 1]; e++)
            if (a.column[e] >= a.cols || a.column[e] <= (e > a.start[i] ? a.column[e - 1] : -1))
                return false;
    }
    return true;
}
