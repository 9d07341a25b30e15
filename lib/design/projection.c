#include "design/projection.h"

#include "design/risk.h"

#include <math.h>

/* Up to here a Cholesky factor gives the projector to ten digits, in a fraction of the time. */
static const double MILD = 1e6;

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
    const Index m = readings.rows;
    *fewer = readings;
    if (m <= readings.cols)
        return OK;
    NEW(scratch, double, shortness, m);
    for (Index i = 0; i < m; i++)
        shortness[i] = -matrix_square_sum(matrix_rows(readings, i, 1));
    Index *order;
    Matrix sorted;
    TRY(ranking_new(scratch, m, shortness, &order));
    TRY(readings_gather(scratch, readings, 1, (Indices){m, order}, NULL, &sorted));
    return reflections_condense(scope, sorted, -shortness[order[0]] >= STIFF, fewer);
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
    Reflections reflections;
    TRY(reflections_of_readings(scope, readings, &reflections, &made->information));
    made->basis = matrix_cols(reflections.vectors, 0, readings.cols);
    return reflections_expand(scope, &reflections);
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
