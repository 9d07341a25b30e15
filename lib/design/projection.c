#include "design/projection.h"

#include "design/risk.h"

#include <lapacke.h>
#include <math.h>

enum { PANEL = 32, PANEL_TRIANGLE = 65 * 64 }; /* LAPACK's work space for blocked reflections */

/* Up to here a Cholesky factor gives the projector to ten digits, in a fraction of the time. */
static const double MILD = 1e6;

static Status factorised(Scope *scope, lapack_int info)
{
    return info == 0 ? OK : FAIL(scope, "a QR factorisation failed; check the inputs' sizes and units");
}

double readings_strength(Matrix readings)
{
    double largest = 0;
    for (Index i = 0; i < readings.rows; i++)
        largest = fmax(largest, matrix_square_sum(matrix_rows(readings, i, 1)));
    return largest;
}

double weighted_square_sum(Matrix a, const double *weight)
{
    double sum = 0;
    for (Index i = 0; i < a.rows; i++) {
        const double *row = matrix_row(a, i);
#pragma omp simd reduction(+ : sum)
        for (Index c = 0; c < a.cols; c++)
            sum += weight[c] * row[c] * row[c];
    }
    return sum;
}

Status readings_gather(Scope *scope, Matrix factor, Index each, Indices sensors, const double *weights,
                       Matrix *readings)
{
    TRY(matrix_new_uninitialised(scope, sensors.count * each, factor.cols, DOUBLE, readings));
    for (Index i = 0; i < sensors.count; i++) {
        const Index j = sensors.item[i];
        const Matrix rows = matrix_rows(*readings, i * each, each);
        matrix_copy(matrix_rows(factor, j * each, each), rows);
        if (weights && weights[j] != 1)
            matrix_scale(rows, sqrt(weights[j]));
    }
    return OK;
}

/* With the longest rows first and the columns pivoted, QR is accurate for each row at its own scale. */
Status readings_compress(Scope *scope, Matrix readings, Matrix *fewer)
{
    SCRATCH(scratch, scope);
    const Index m = readings.rows, k = readings.cols, room = (2 + PANEL) * (k + 1) + PANEL_TRIANGLE;
    *fewer = readings;
    if (m <= k)
        return OK;
    NEW(scratch, double, shortness, m);
    for (Index i = 0; i < m; i++)
        shortness[i] = -matrix_square_sum(matrix_rows(readings, i, 1));
    Index *order;
    Matrix sorted, columns;
    TRY(ranking_new(scratch, m, shortness, &order));
    TRY(readings_gather(scratch, readings, 1, (Indices){m, order}, NULL, &sorted));
    TRY(matrix_new_uninitialised(scratch, k, m, DOUBLE, &columns));
    matrix_transpose(sorted, columns);
    NEW(scratch, lapack_int, pivots, k);
    NEW(scratch, double, scales, k);
    NEW(scratch, double, work, room);
    for (Index c = 0; c < k; c++)
        pivots[c] = -shortness[order[0]] < STIFF; /* a column that is fixed in place saves the search */
    TRY(factorised(scope, LAPACKE_dgeqp3_work(LAPACK_COL_MAJOR, (int)m, (int)k, columns.data, (int)m, pivots,
                                              scales, work, (int)room)));
    TRY(matrix_new(scope, k, k, DOUBLE, fewer));
    for (Index c = 0; c < k; c++)
        for (Index i = 0; i <= c; i++)
            matrix_set(*fewer, i, pivots[c] - 1, matrix_get(columns, c, i));
    return OK;
}

Status reflections_new(Scope *scope, Matrix rows, Reflections *made)
{
    SCRATCH(scratch, scope);
    const Index room = PANEL * (rows.rows + 1);
    made->vectors = rows;
    ALLOC(scope, made->scales, rows.rows);
    NEW(scratch, double, work, room);
    return factorised(scope, LAPACKE_dgeqrf_work(LAPACK_COL_MAJOR, (int)rows.cols, (int)rows.rows, rows.data,
                                                 (int)rows.stride, made->scales, work, (int)room));
}

Status reflections_apply(Scope *scope, const Reflections *reflections, Form form, Matrix a)
{
    SCRATCH(scratch, scope);
    const Matrix vectors = reflections->vectors;
    const Index room = PANEL * a.rows + PANEL_TRIANGLE;
    NEW(scratch, double, work, room);
    return factorised(scope,
                      LAPACKE_dormqr_work(LAPACK_COL_MAJOR, 'L', form == PLAIN ? 'T' : 'N', (int)a.cols,
                                          (int)a.rows, (int)vectors.rows, vectors.data, (int)vectors.stride,
                                          reflections->scales, a.data, (int)a.stride, work, (int)room));
}

double log_diagonal(Matrix triangle)
{
    double sum = 0;
    for (Index i = 0; i < triangle.rows; i++)
        sum += log(fabs(matrix_get(triangle, i, i)));
    return sum;
}

Status reflections_of_readings(Scope *scope, Matrix readings, Reflections *made, double *information)
{
    Matrix rows;
    TRY(matrix_new(scope, readings.rows, readings.cols + readings.rows, DOUBLE, &rows));
    matrix_copy(readings, matrix_cols(rows, 0, readings.cols));
    for (Index i = 0; i < rows.rows; i++)
        matrix_set(rows, i, readings.cols + i, 1);
    TRY(reflections_new(scope, rows, made));
    *information = log_diagonal(rows);
    return OK;
}

Status reflections_split(Scope *scope, const Reflections *reflections, Matrix a, Matrix *split)
{
    TRY(matrix_new(scope, a.rows, reflections->vectors.cols, DOUBLE, split));
    matrix_copy(a, matrix_cols(*split, 0, a.cols));
    return reflections_apply(scope, reflections, PLAIN, *split);
}

static Status project_by_reflections(Scope *scope, Matrix readings, Projection *made)
{
    SCRATCH(scratch, scope);
    Reflections reflections;
    TRY(reflections_of_readings(scope, readings, &reflections, &made->information));
    const Matrix rows = reflections.vectors;
    const Index room = PANEL * (rows.rows + 1);
    NEW(scratch, double, work, room);
    made->basis = matrix_cols(rows, 0, readings.cols);
    return factorised(scope,
                      LAPACKE_dorgqr_work(LAPACK_COL_MAJOR, (int)rows.cols, (int)rows.rows, (int)rows.rows,
                                          rows.data, (int)rows.stride, reflections.scales, work, (int)room));
}

Status projection_new(Scope *scope, Matrix readings, Projection *made)
{
    SCRATCH(scratch, scope);
    TRY(readings_compress(scope, readings, &readings));
    *made = (Projection){.basis = readings};
    if (readings.rows == 0)
        return OK;
    if (readings_strength(readings) > MILD)
        return project_by_reflections(scope, readings, made);
    Matrix gram;
    TRY(matrix_new_uninitialised(scratch, readings.rows, readings.rows, DOUBLE, &gram));
    dense_gram(readings, PLAIN, 0, gram);
    for (Index i = 0; i < gram.rows; i++)
        matrix_row(gram, i)[i] += 1;
    if (!dense_cholesky(gram))
        return project_by_reflections(scope, readings, made);
    dense_solve_left(gram, PLAIN, readings);
    made->information = log_diagonal(gram);
    return OK;
}
