/* What some readings Y [m,k] do to a standard normal prior: its covariance becomes H = (I + Y^T Y)^-1.
 *
 * I - H is the leading block of the projector onto the rows of [Y, I]. Orthogonal transformations find it
 * without squaring Y, so they stay right where noise levels lie ten orders of magnitude apart. */
#ifndef OEDUU_DESIGN_PROJECTION_H
#define OEDUU_DESIGN_PROJECTION_H

#include "linalg/reflections.h"

/* The squared length of a reading above which Gram matrices keep fewer than six digits of their I. */
#define STIFF 1e10

/* The reflections of [Y, I]. With m of them, [a, 0] Q is [a U^T, a F], where F F^T = H = I - U^T U.
 * `information` is log det(I + Y^T Y) / 2. */
MUST_CHECK Status reflections_of_readings(Scope *scope, Matrix readings, Reflections *made,
                                          double *information);

/* A new [a, 0] Q, in DOUBLE. */
MUST_CHECK Status reflections_split(Scope *scope, const Reflections *reflections, Matrix a, Matrix *split);

typedef struct {
    Matrix basis; /* U [min(m,k), k] */
    double information;
} Projection;

/* May overwrite the readings. */
MUST_CHECK Status projection_new(Scope *scope, Matrix readings, Projection *made);

/* At most k rows with the same Y^T Y; `readings` itself where it has no more. */
MUST_CHECK Status readings_compress(Scope *scope, Matrix readings, Matrix *fewer);

/* These sensors' rows of a factor, in DOUBLE, times the roots of their weights [s] unless that is NULL. */
MUST_CHECK Status readings_gather(Scope *scope, Matrix factor, Index each, Indices sensors,
                                  const double *weights, Matrix *readings);

/* The largest squared length of a row. */
double readings_strength(Matrix readings);

/* The sum of log |a_ii| over the rows. */
double log_diagonal(Matrix triangle);

/* tr(a diag(weight) a^T). */
double weighted_square_sum(Matrix a, const double *weight);

#endif
