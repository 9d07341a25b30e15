#include "aquifer/transport.h"

#include "fem/assemble.h"

#include <math.h>

/* tau = h / (2 |v|) (coth Pe - 1 / Pe), with Pe = |v| h / (2 kappa) and h the longest edge. */
static double upwind_time(const Mesh *mesh, const Triangle *triangle, Point velocity, double kappa)
{
    double h = 0;
    for (int a = 0; a < 3; a++)
        h = fmax(h, mesh_edge_length(mesh, triangle, a));
    const double speed = sqrt(point_dot(velocity, velocity)), peclet = speed * h / (2 * kappa);
    if (peclet < 0.01) /* the difference would cancel */
        return h * h / (12 * kappa) * (1 - peclet * peclet / 15 * (1 - 2 * peclet * peclet / 21));
    return h / (2 * speed) * (1 / tanh(peclet) - 1 / peclet);
}

Status transport_assemble(Scope *scope, const Mesh *mesh, const Point *velocity, double kappa,
                          Transport *transport)
{
    TRY(sparse_like(scope, mesh->pattern, &transport->mass));
    TRY(sparse_like(scope, mesh->pattern, &transport->flux));
    for (Index c = 0; c < mesh->triangle_count; c++) {
        const Triangle *triangle = &mesh->triangle[c];
        const double tau = upwind_time(mesh, triangle, velocity[c], kappa), area = triangle->area;
        double along[3]; /* v . grad of each hat function */
        for (int a = 0; a < 3; a++)
            along[a] = point_dot(velocity[c], triangle->gradient[a]);
        for (int test = 0; test < 3; test++) {
            for (int trial = 0; trial < 3; trial++) {
                const Index place = triangle->place[test][trial];
                transport->mass.value[place] +=
                    hat_product(triangle, test, trial) + tau * along[test] * area / 3;
                transport->flux.value[place] +=
                    area * (along[trial] * (1.0 / 3 + tau * along[test]) +
                            kappa * point_dot(triangle->gradient[test], triangle->gradient[trial]));
            }
            /* An edge's outward normal times its length is -2 area times the opposite hat's gradient. */
            if (mesh->side[triangle->edge[test]] == LEFT)
                add_edge_mass(triangle, test, 2 * area * along[test], transport->flux);
        }
    }
    return OK;
}

Status transport_transpose(Scope *scope, Transport transport, Transport *adjoint)
{
    TRY(sparse_transpose(scope, transport.mass, &adjoint->mass));
    return sparse_transpose(scope, transport.flux, &adjoint->flux);
}

Status transport_march(Scope *scope, Transport transport, const Analysis *analysis, double step,
                       const double *source, Matrix weights, Matrix *sums)
{
    SCRATCH(scratch, scope);
    const Index n = transport.mass.rows;
    Sparse implicit;
    Factors factors;
    Matrix state;
    TRY(sparse_combine(scratch, 1, transport.mass, step, transport.flux, &implicit));
    TRY(factor_lu(scratch, analysis, implicit, &factors));
    TRY(matrix_clone(scratch, matrix_of(source, 1, n), DOUBLE, &state));
    NEW(scratch, double, load, n);
    TRY(matrix_new(scope, weights.rows, n, DOUBLE, sums));
    for (Index j = 0; j < weights.cols; j++) {
        if (j > 0) {
            sparse_apply(transport.mass, state.data, load);
            factors_solve(&factors, load, state.data);
        }
        for (Index t = 0; t < weights.rows; t++)
            if (matrix_get(weights, t, j) != 0)
                matrix_add(matrix_get(weights, t, j), state, matrix_rows(*sums, t, 1));
    }
    return OK;
}
