#include "linalg/reflections.h"

#include <lapacke.h>

enum { PANEL = 32, PANEL_TRIANGLE = 65 * 64 }; /* LAPACK's work space for blocked reflections */

static Status factorised(Scope *scope, lapack_int info)
{
    return info == 0 ? OK : FAIL(scope, "a QR factorisation failed; check the inputs' sizes and units");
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

Status reflections_expand(Scope *scope, const Reflections *reflections)
{
    SCRATCH(scratch, scope);
    const Matrix rows = reflections->vectors;
    const Index room = PANEL * (rows.rows + 1);
    NEW(scratch, double, work, room);
    return factorised(scope,
                      LAPACKE_dorgqr_work(LAPACK_COL_MAJOR, (int)rows.cols, (int)rows.rows, (int)rows.rows,
                                          rows.data, (int)rows.stride, reflections->scales, work, (int)room));
}

Status reflections_condense(Scope *scope, Matrix a, bool pivoting, Matrix *square)
{
    SCRATCH(scratch, scope);
    const Index m = a.rows, k = a.cols, room = (2 + PANEL) * (k + 1) + PANEL_TRIANGLE;
    Matrix columns;
    TRY(matrix_new_uninitialised(scratch, k, m, DOUBLE, &columns));
    matrix_transpose(a, columns);
    NEW(scratch, lapack_int, pivots, k);
    NEW(scratch, double, scales, k);
    NEW(scratch, double, work, room);
    for (Index c = 0; c < k; c++)
        pivots[c] = !pivoting; /* a column that is fixed in place saves the search */
    TRY(factorised(scope, LAPACKE_dgeqp3_work(LAPACK_COL_MAJOR, (int)m, (int)k, columns.data, (int)m, pivots,
                                              scales, work, (int)room)));
    TRY(matrix_new(scope, k, k, DOUBLE, square));
    for (Index c = 0; c < k; c++)
        for (Index i = 0; i <= c; i++)
            matrix_set(*square, i, pivots[c] - 1, matrix_get(columns, c, i));
    return OK;
}
