/* Sparse matrices in compressed rows. */
#ifndef OEDUU_LINALG_SPARSE_H
#define OEDUU_LINALG_SPARSE_H

#include "core/matrix.h"

/* Row i has the entries start[i] .. start[i + 1] - 1, in rising columns. A view, like Matrix. */
typedef struct {
    Index rows, cols;
    Index *start, *column;
    double *value;
} Sparse;

static inline Index sparse_count(Sparse a)
{
    return a.start[a.rows];
}

/* With room for `count` entries, all zero. */
MUST_CHECK Status sparse_new(Scope *scope, Index rows, Index cols, Index count, Sparse *made);

/* Zeros on the pattern of a, which it shares. */
MUST_CHECK Status sparse_like(Scope *scope, Sparse a, Sparse *made);

/* Zeros at every pair of indices that share a group. Negative `members` [groups, size] are skipped. */
MUST_CHECK Status sparse_pattern(Scope *scope, Index order, const Index *members, Index groups, Index size,
                                 Sparse *made);

/* The identity where `values` is NULL. */
MUST_CHECK Status sparse_diagonal(Scope *scope, Index order, const double *values, Sparse *made);
MUST_CHECK Status sparse_from_dense(Scope *scope, Matrix a, Sparse *made);
MUST_CHECK Status sparse_transpose(Scope *scope, Sparse a, Sparse *made);

/* alpha a + beta b, for two matrices on one pattern. */
MUST_CHECK Status sparse_combine(Scope *scope, double alpha, Sparse a, double beta, Sparse b, Sparse *made);

/* The entry's place in `value`, or -1. */
Index sparse_place(Sparse a, Index row, Index column);

/* y = op(a) x */
void sparse_apply(Sparse a, const double *x, double *y);
void sparse_apply_transposed(Sparse a, const double *x, double *y);

/* True if `start` and `column` are as described above, with this many entries. */
bool sparse_is_valid(Sparse a, Index count);

#endif
