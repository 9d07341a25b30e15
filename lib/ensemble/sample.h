/* One sample of a linear model, as a thin matrix and a vector.
 *
 * With F the model, R the prior's root and noise = L L^T, the operator is G = L^-1 F R = Y V^T. V is
 * orthonormal, and turned so that V^T R^T M R V = diag(p). Sensors with weights W then lower the trace of the
 * covariance by sum(p) - tr((I + Y^T W Y)^-1 diag(p)). */
#ifndef OEDUU_ENSEMBLE_SAMPLE_H
#define OEDUU_ENSEMBLE_SAMPLE_H

#include "core/matrix.h"

typedef struct {
    Matrix factor;  /* Y [s r, k], in either precision; k >= 1 */
    double *weight; /* p [k], largest first */
    double cut;     /* the norm of G - Y V^T, or a little more; 0 if only rounding is lost */

    Matrix goal_factor;    /* [goals, k]: the goals' rows g R V. DOUBLE */
    double *goal_variance; /* [goals]: their prior variance |g R|^2, which includes what V misses */

    /* The rest is read only where the whole sample is asked for. */
    Matrix basis;        /* V [m, k], in either precision */
    Matrix goal;         /* [goals, m]: g R. DOUBLE */
    Reals mean_reading;  /* [s r]: F times the prior's mean, in the readings' units */
    Reals probe_reading; /* [s r]: F times the source that clustering uses, or empty */
} Sample;

#endif
