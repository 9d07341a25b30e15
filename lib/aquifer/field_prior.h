/* The Gaussian fields of both the source and the log-permeability. The covariance is A^-1 M A^-1, with
 * A = rho K + delta M + beta M_boundary. The Robin term evens out the variance near the boundary. */
#ifndef OEDUU_AQUIFER_FIELD_PRIOR_H
#define OEDUU_AQUIFER_FIELD_PRIOR_H

#include "ensemble/prior.h"
#include "fem/mesh.h"

typedef struct {
    double rho, delta;
} Smoothness;

/* The Matern field with this standard deviation, whose correlation falls to about 0.14 at `range`. */
Smoothness smoothness_from(double deviation, double range);

MUST_CHECK Status field_prior_new(Scope *scope, const Mesh *mesh, Smoothness smoothness, Prior *prior);

#endif
