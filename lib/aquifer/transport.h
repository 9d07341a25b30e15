/* Advection and diffusion by SUPG finite elements: M du/dt + K u = 0.
 * With phi' = phi + tau v . grad phi, M is (u, phi') and K is
 * (v . grad u, phi') + kappa (grad u, grad phi) - <(v . n) u, phi> on the left side. */
#ifndef OEDUU_AQUIFER_TRANSPORT_H
#define OEDUU_AQUIFER_TRANSPORT_H

#include "fem/mesh.h"
#include "linalg/factors.h"

typedef struct {
    Sparse mass, flux; /* M and K, on the mesh's pattern */
} Transport;

MUST_CHECK Status transport_assemble(Scope *scope, const Mesh *mesh, const Point *velocity, double kappa,
                                     Transport *transport);
MUST_CHECK Status transport_transpose(Scope *scope, Transport transport, Transport *adjoint);

/* Takes implicit Euler steps from a source, one plain solve at a time, and returns [rows, nodes]: the states
 * summed with each row of `weights` [rows, states]. */
MUST_CHECK Status transport_march(Scope *scope, Transport transport, const Analysis *analysis, double step,
                                  const double *source, Matrix weights, Matrix *sums);

#endif
