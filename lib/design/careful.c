/* The scan of schur.h without Gram matrices. */
#include "design/projection.h"
#include "design/schur.h"

#include <math.h>

/* Makes the rows of [rows, I] orthonormal, by Gram-Schmidt twice over, and returns their information.
 * `noise` [r,r] holds the second part. */
static double orthonormalise(Matrix rows, Matrix noise)
{
    double information = 0;
    matrix_zero(noise);
    for (Index t = 0; t < rows.rows; t++) {
        const Matrix row = matrix_rows(rows, t, 1), tail = matrix_rows(noise, t, 1);
        matrix_set(noise, t, t, 1);
        for (Index step = 0; step < 2 * t; step++) {
            const Index u = step % t;
            const double overlap = dense_dot(rows.cols, row.data, matrix_row(rows, u)) +
                                   dense_dot(t, tail.data, matrix_row(noise, u));
            matrix_add(-overlap, matrix_rows(rows, u, 1), row);
            matrix_add(-overlap, matrix_rows(noise, u, 1), tail);
        }
        const double length = sqrt(matrix_square_sum(row) + matrix_square_sum(tail));
        matrix_scale(row, 1 / length);
        matrix_scale(tail, 1 / length);
        information += log(length);
    }
    return information;
}

/* The design's rows [Y, I] = L Q^T, and the candidates' rows as x Q^T + rest. */
typedef struct {
    const Layout *layout;
    const Model *model;
    Reflections reflections;
    Matrix along, rest; /* [candidates r, m] and [candidates r, k + m] */
    Matrix row, noise;  /* workspace for one candidate */
} Parts;

/* The gain of a candidate, with `share` [r,r] of the directions `freed` [r, k + m] given back to it. */
static double gain_of(const Parts *parts, Index candidate, Matrix share, Matrix freed)
{
    const Index r = parts->layout->readings;
    matrix_copy(matrix_rows(parts->rest, candidate * r, r), parts->row);
    if (freed.rows > 0)
        dense_multiply(1, share, PLAIN, freed, PLAIN, 1, parts->row);
    const double information = orthonormalise(parts->row, parts->noise);
    return parts->layout->log_det ? information
                                  : weighted_square_sum(matrix_cols(parts->row, 0, parts->model->weighted),
                                                        parts->model->weight);
}

/* What only sensor i sees is orthogonal to the other sensors' rows of L. Those before it span the first axes,
 * so only the later ones need factorising. `information` is what the sensor adds to the others. */
static Status free_directions(Scope *scope, const Parts *parts, Index i, Matrix *freed, double *information)
{
    const Matrix root = parts->reflections.vectors;
    const Index r = parts->layout->readings, first = i * r, later = root.rows - first - r;
    Matrix others;
    Reflections own;
    TRY(matrix_new(scope, later, later + r, DOUBLE, &others));
    for (Index a = 0; a < later; a++)
        matrix_copy(matrix_block(root, first + r + a, 1, first, r + a + 1),
                    matrix_block(others, a, 1, 0, r + a + 1));
    TRY(reflections_new(scope, others, &own));
    *information =
        log_diagonal(matrix_block(root, first, later + r, first, later + r)) - log_diagonal(others);
    TRY(matrix_new(scope, r, root.cols, DOUBLE, freed));
    for (Index t = 0; t < r; t++)
        matrix_set(*freed, t, first + later + t, 1);
    return reflections_apply(scope, &own, TRANSPOSED, matrix_cols(*freed, first, later + r));
}

static Status scan_without(Scope *scope, const Parts *parts, const Neighbours *neighbours, Index i)
{
    SCRATCH(scratch, scope);
    const Model *model = parts->model;
    const Index r = parts->layout->readings;
    Matrix freed, shares;
    double loss;
    TRY(free_directions(scratch, parts, i, &freed, &loss));
    TRY(dense_product(scratch, parts->along, PLAIN, matrix_cols(freed, 0, parts->along.cols), TRANSPOSED,
                      &shares));
    TRY(reflections_apply(scope, &parts->reflections, TRANSPOSED, freed));
    if (!parts->layout->log_det)
        loss = weighted_square_sum(matrix_cols(freed, 0, model->weighted), model->weight);
    const double value = neighbours->value[1 + i] = neighbours->value[0] + loss;
    for (Index j = 0; j * r < shares.rows && neighbours->moves == SWAPS; j++)
        matrix_set(neighbours->added, 1 + i, j,
                   value - gain_of(parts, j, matrix_rows(shares, j * r, r), freed));
    return OK;
}

static Status split_candidates(Scope *scope, Indices candidates, Parts *parts)
{
    const Index r = parts->layout->readings, m = parts->reflections.vectors.rows;
    Matrix rows;
    TRY(readings_gather(scope, parts->model->factor, r, candidates, NULL, &rows));
    TRY(reflections_split(scope, &parts->reflections, rows, &parts->rest));
    TRY(matrix_clone(scope, matrix_cols(parts->rest, 0, m), DOUBLE, &parts->along));
    matrix_zero(matrix_cols(parts->rest, 0, m));
    TRY(reflections_apply(scope, &parts->reflections, TRANSPOSED, parts->rest));
    TRY(matrix_new(scope, r, parts->rest.cols, DOUBLE, &parts->row));
    return matrix_new(scope, r, r, DOUBLE, &parts->noise);
}

Status careful_scan(Scope *scope, const Layout *layout, const Model *model, const Neighbours *neighbours)
{
    SCRATCH(scratch, scope);
    const Index first = index_min(neighbours->first_block * layout->lanes, layout->candidates.count);
    const Indices candidates = {layout->candidates.count - first, layout->candidates.item + first};
    Parts parts = {layout, model};
    Matrix readings;
    double information;
    TRY(model_value(scope, model, layout->readings, layout->log_det, neighbours->chosen, neighbours->value));
    TRY(readings_gather(scratch, model->factor, layout->readings, neighbours->chosen, NULL, &readings));
    TRY(reflections_of_readings(scratch, readings, &parts.reflections, &information));
    TRY(split_candidates(scratch, candidates, &parts));
    matrix_zero(neighbours->added);
    for (Index j = 0; j < candidates.count; j++)
        matrix_set(neighbours->added, 0, j,
                   neighbours->value[0] - gain_of(&parts, j, (Matrix){0}, (Matrix){0}));
    for (Index i = 0; i < neighbours->chosen.count && neighbours->moves != ADDS; i++)
        TRY(scan_without(scope, &parts, neighbours, i));
    return OK;
}
