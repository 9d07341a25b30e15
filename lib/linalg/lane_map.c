/* Writes sparse matrices and factors as steps, with their orderings and diagonals folded in. */
#include "linalg/lanes.h"

static Status new_map(Scope *scope, Index input_rows, Index output_rows, Index steps, Index terms,
                      LaneMap *map)
{
    if (index_max(input_rows, output_rows) > INT32_MAX)
        return FAIL(scope, "a sparse matrix of %ld x %ld is too large", output_rows, input_rows);
    *map = (LaneMap){.input_rows = input_rows, .output_rows = output_rows};
    ALLOC(scope, map->step, steps);
    ALLOC(scope, map->source, terms);
    ALLOC(scope, map->weight, terms);
    ALLOC(scope, map->weight_single, terms);
    return OK;
}

static LaneStep *add_step(LaneMap *map, Index target)
{
    map->step[map->step_count].target = (int32_t)target;
    return &map->step[map->step_count++];
}

static void add_term(LaneMap *map, int32_t *counter, Index source, double weight)
{
    map->source[map->term_count] = (int32_t)source;
    map->weight[map->term_count] = weight;
    map->weight_single[map->term_count++] = (float)weight;
    ++*counter;
}

static void add_input_row(LaneMap *map, LaneStep *step, Sparse b, Index row, double scale)
{
    for (Index e = b.start[row]; e < b.start[row + 1]; e++)
        add_term(map, &step->from_input, b.column[e], scale * b.value[e]);
}

Status lane_map_product(Scope *scope, Sparse b, LaneMap *map)
{
    TRY(new_map(scope, b.cols, b.rows, b.rows, sparse_count(b), map));
    for (Index i = 0; i < b.rows; i++)
        add_input_row(map, add_step(map, i), b, i, 1);
    return OK;
}

/* The steps of factors_solve. In each, the row that was finished last comes last, so that it is not waited
 * for. */
Status lane_map_solve(Scope *scope, const Factors *factors, const Sparse *b, LaneMap *map)
{
    const Sparse lower = factors->lower, upper = factors->upper;
    const Index n = lower.rows, *home = factors->column_order;
    const Index terms = sparse_count(lower) + sparse_count(upper) + (b ? sparse_count(*b) : 0);
    TRY(new_map(scope, b ? b->cols : n, n, 2 * n, terms, map));
    for (Index i = 0; i < n; i++) {
        const Index diagonal = lower.start[i + 1] - 1;
        const double scale = 1 / lower.value[diagonal];
        LaneStep *step = add_step(map, home[i]);
        if (b)
            add_input_row(map, step, *b, factors->row_order[i], scale);
        else
            add_term(map, &step->from_input, factors->row_order[i], scale);
        for (Index e = lower.start[i]; e < diagonal; e++)
            add_term(map, &step->from_output, home[lower.column[e]], -scale * lower.value[e]);
    }
    for (Index i = n - 1; i >= 0; i--) {
        const Index diagonal = upper.start[i];
        const double scale = 1 / upper.value[diagonal];
        LaneStep *step = add_step(map, home[i]);
        add_term(map, &step->from_output, home[i], scale);
        for (Index e = upper.start[i + 1] - 1; e > diagonal; e--)
            add_term(map, &step->from_output, home[upper.column[e]], -scale * upper.value[e]);
    }
    return OK;
}
