#include "linalg/low_rank.h"

#include "linalg/dense.h"
#include "linalg/span.h"

#include <math.h>

/* What is left of a row of length 1, below which it counts as a combination of the others. */
static const double ROUNDING = 1e-14;

/* Adds each row of a, with a random sign, to one row in each half of the sketch. For any P, the mean of
 * |sketch P|^2 is then |a P|^2, at a small part of the cost of a dense Gaussian sketch. */
static void draw_sketch(Matrix a, Random *random, Matrix sketch)
{
    const Index half = sketch.rows / 2;
    matrix_zero(sketch);
    for (Index i = 0; i < a.rows; i++)
        for (Index first = 0; first < sketch.rows; first += half) {
            const Index draw = random_below(random, 2 * half);
            matrix_add(draw % 2 ? M_SQRT1_2 : -M_SQRT1_2, matrix_rows(a, i, 1),
                       matrix_rows(sketch, first + draw / 2, 1));
        }
}

static Status find_rows(Scope *scope, Matrix a, double allowed, Random random, LowRank *factors)
{
    SCRATCH(scratch, scope);
    Span span;
    TRY(span_new(scratch, allowed > 0 ? a.rows : 0, a.cols, a.precision, &span));
    while (span_has_room(&span)) {
        draw_sketch(a, &random, span_next(&span));
        factors->missed = span_measure(&span);
        if (factors->missed <= allowed && span.count > 0)
            return span_basis(scope, &span, &factors->rows);
        span_extend(&span);
    }
    scope_end(scratch);
    factors->missed = 0;
    TRY(dense_row_space(scope, a, ROUNDING, &factors->rows));
    return matrix_as(scope, factors->rows, a.precision, &factors->rows);
}

Status low_rank_factor(Scope *scope, Matrix a, double allowed, Random random, LowRank *factors)
{
    TRY(find_rows(scope, a, allowed, random, factors));
    return dense_product(scope, a, PLAIN, factors->rows, TRANSPOSED, &factors->projected);
}

Status estimate_norm(Scope *scope, Matrix a, Random random, double *norm)
{
    SCRATCH(scratch, scope);
    enum { HALF_STEPS = 6 };
    Matrix vector;
    TRY(matrix_new(scratch, 1, a.rows, a.precision, &vector));
    random_fill_normal(&random, vector);
    *norm = sqrt(matrix_square_sum(vector));
    for (int step = 0; step<HALF_STEPS && * norm> 0; step++) {
        matrix_scale(vector, 1 / *norm);
        TRY(dense_product(scratch, vector, PLAIN, a, step % 2 ? TRANSPOSED : PLAIN, &vector));
        *norm = sqrt(matrix_square_sum(vector));
    }
    return OK;
}
