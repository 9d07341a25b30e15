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

/* The value of a design, and with each of the candidates added. */
static Status scan_adds(Scope *scope, const Layout *layout, const Model *model, Indices chosen,
                        Indices candidates, double *value, double *added)
{
    SCRATCH(scratch, scope);
    const Index r = layout->readings, k = model->factor.cols;
    Matrix readings, rows, noise;
    Reflections reflections;
    double information;
    TRY(readings_gather(scratch, model->factor, r, chosen, NULL, &readings));
    TRY(reflections_of_readings(scratch, readings, &reflections, &information));
    Projection projection;
    TRY(projection_new(scratch, readings, &projection));
    *value = model->offset -
             (layout->log_det ? information : weighted_square_sum(projection.basis, model->weight));

    const Index along = reflections.vectors.rows;
    TRY(readings_gather(scratch, model->factor, r, candidates, NULL, &rows));
    TRY(reflections_split(scratch, &reflections, rows, &rows));
    TRY(matrix_new(scratch, r, r, DOUBLE, &noise));
    matrix_zero(matrix_cols(rows, 0, along));
    for (Index j = 0; j < candidates.count; j++)
        added[j] = *value - orthonormalise(matrix_block(rows, j * r, r, along, k), noise);
    if (layout->log_det)
        return OK;
    TRY(reflections_apply(scratch, &reflections, TRANSPOSED, rows));
    for (Index j = 0; j < candidates.count; j++)
        added[j] =
            *value - weighted_square_sum(matrix_block(rows, j * r, r, 0, model->weighted), model->weight);
    return OK;
}

Status careful_scan(Scope *scope, const Layout *layout, const Model *model, const Neighbours *neighbours)
{
    SCRATCH(scratch, scope);
    const Indices chosen = neighbours->chosen;
    const Index first = index_min(neighbours->first_block * layout->lanes, layout->candidates.count);
    const Indices candidates = {layout->candidates.count - first, layout->candidates.item + first};
    const bool swaps = neighbours->moves == SWAPS;
    matrix_zero(neighbours->added);
    TRY(scan_adds(scope, layout, model, chosen, candidates, neighbours->value, neighbours->added.data));
    NEW(scratch, Index, others, chosen.count);
    for (Index i = 0; i < chosen.count && neighbours->moves != ADDS; i++) {
        for (Index other = 0; other < chosen.count - 1; other++)
            others[other] = chosen.item[other + (other >= i)];
        TRY(scan_adds(scope, layout, model, (Indices){chosen.count - 1, others},
                      (Indices){swaps ? candidates.count : 0, candidates.item}, &neighbours->value[1 + i],
                      matrix_row(neighbours->added, swaps ? 1 + i : 0)));
    }
    return OK;
}
