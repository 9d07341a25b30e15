#include "aquifer/sweep.h"

#include "linalg/dense.h"

Status sweep_new(Scope *scope, Transport adjoint, const Analysis *analysis, Stepping stepping, double shift,
                 const Prior *prior, Matrix fields, Sweep *sweep)
{
    SCRATCH(scratch, scope);
    Sparse implicit, explicit, load_transposed;
    Factors factors;
    TRY(sparse_combine(scratch, 1, adjoint.mass, shift, adjoint.flux, &implicit));
    TRY(sparse_combine(scratch, 1, adjoint.mass, stepping == EULER_STEPS ? 0 : -shift, adjoint.flux,
                       &explicit));
    TRY(factor_lu(scratch, analysis, implicit, &factors));
    TRY(sparse_transpose(scratch, prior->load, &load_transposed));
    TRY(lane_map_solve(scope, &factors, NULL, &sweep->start));
    TRY(lane_map_solve(scope, &factors, &explicit, &sweep->advance));
    TRY(lane_map_solve(scope, &prior->factors, &implicit, &sweep->smooth));
    TRY(lane_map_product(scope, load_transposed, &sweep->whiten));
    TRY(matrix_new(scope, fields.rows, implicit.rows, DOUBLE, &sweep->witnesses));
    for (Index i = 0; i < fields.rows; i++)
        sparse_apply_transposed(implicit, matrix_row(fields, i), matrix_row(sweep->witnesses, i));
    return OK;
}

/* Each row of `states` and `sums` is one block. The sums are updated once for each ring of states, and not at
 * every step, which would push the solve's own data out of the cache. */
typedef struct {
    Simd simd;
    Index nodes, width;
    Matrix states, sums;
} Lanes;

static Matrix block(const Lanes *lanes, Matrix blocks, Index which)
{
    return (Matrix){matrix_rows(blocks, which, 1).data, lanes->nodes, lanes->width, lanes->width,
                    blocks.precision};
}

static void march(const Lanes *lanes, const Sweep *sweep, Sparse loads, Index first, Index count,
                  Matrix weights)
{
    const Matrix start = block(lanes, lanes->states, MOST_MIXED - 1);
    matrix_zero(start);
    for (Index lane = 0; lane < count; lane++)
        for (Index e = loads.start[first + lane]; e < loads.start[first + lane + 1]; e++)
            matrix_set(start, loads.column[e], lane, loads.value[e]);
    matrix_zero(lanes->sums);
    for (Index j = 0; j < weights.cols; j++) {
        const Index slot = j % MOST_MIXED;
        lanes_run(lanes->simd, j == 0 ? &sweep->start : &sweep->advance,
                  block(lanes, lanes->states, (j + MOST_MIXED - 1) % MOST_MIXED),
                  block(lanes, lanes->states, slot));
        if (slot == MOST_MIXED - 1 || j == weights.cols - 1)
            lanes_mix(lanes->simd, matrix_cols(weights, j - slot, slot + 1),
                      matrix_rows(lanes->states, 0, slot + 1), lanes->sums);
    }
}

/* Rows first, first + step, ... */
static Matrix every(Matrix a, Index first, Index step, Index count)
{
    Matrix some = matrix_rows(a, first, count);
    some.stride *= step;
    return some;
}

Status sweep_run(Scope *scope, const Sweep *sweep, Sparse loads, Matrix weights, Matrix rows, Matrix readings)
{
    SCRATCH(scratch, scope);
    const Index r = weights.rows, nodes = loads.cols, widest = lanes_width(loads.rows, rows.precision);
    Lanes lanes = {.simd = simd_in_use(), .nodes = nodes};
    Matrix witnesses, seen;
    TRY(matrix_new_uninitialised(scratch, MOST_MIXED, nodes * widest, rows.precision, &lanes.states));
    TRY(matrix_new_uninitialised(scratch, r, nodes * widest, rows.precision, &lanes.sums));
    TRY(matrix_as(scratch, sweep->witnesses, rows.precision, &witnesses));
    TRY(matrix_new(scratch, widest, readings.cols, rows.precision, &seen));
    for (Index first = 0; first < loads.rows; first += widest) {
        const Index count = index_min(widest, loads.rows - first);
        lanes.width = lanes_width(count, rows.precision);
        lanes.states.cols = lanes.sums.cols = nodes * lanes.width;
        march(&lanes, sweep, loads, first, count, weights);
        for (Index t = 0; t < r; t++) {
            const Matrix sum = block(&lanes, lanes.sums, t);
            const Matrix smoothed = block(&lanes, lanes.states, 0), whitened = block(&lanes, lanes.states, 1);
            lanes_run(lanes.simd, &sweep->smooth, sum, smoothed);
            lanes_run(lanes.simd, &sweep->whiten, smoothed, whitened);
            matrix_transpose(matrix_cols(whitened, 0, count), every(rows, first * r + t, r, count));
            if (readings.cols > 0) {
                dense_multiply(1, matrix_cols(sum, 0, count), TRANSPOSED, witnesses, TRANSPOSED, 0,
                               matrix_rows(seen, 0, count));
                matrix_copy(matrix_rows(seen, 0, count), every(readings, first * r + t, r, count));
            }
        }
    }
    return OK;
}

double sweep_flops(const Sweep *sweep, Index sweeps, Matrix weights)
{
    const Index a_term = sweep->advance.term_count + weights.rows * sweep->advance.output_rows;
    const Index a_reading = sweep->smooth.term_count + sweep->whiten.term_count;
    return 2 * (double)sweeps * (double)(weights.cols * a_term + weights.rows * a_reading);
}
