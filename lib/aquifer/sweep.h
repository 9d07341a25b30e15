/* Adjoint sweeps in vector lanes. The step matrix does not depend on time, so one sweep from a sensor's point
 * gives its readings at all times, and all the sweeps of a sample share one factorisation.
 *
 * With A = M + g K, and B = M for Euler steps or M - g K for the series of series.h, a reading of load b is
 * the row  sum_j w_j b^T (A^-1 B)^j = (A^T sum_j w_j z_j)^T,  where z_0 = A^-T b and z_j = A^-T B^T z_(j-1).
 */
#ifndef OEDUU_AQUIFER_SWEEP_H
#define OEDUU_AQUIFER_SWEEP_H

#include "aquifer/transport.h"
#include "ensemble/prior.h"
#include "linalg/lanes.h"

typedef enum { EULER_STEPS, CAYLEY_SERIES } Stepping;

typedef struct {
    LaneMap start, advance; /* z_0 from b, and z_j from z_(j-1) */
    LaneMap smooth, whiten; /* one after the other, R^T A^T */
    Matrix witnesses;       /* [fields, nodes]: A times each field whose readings are wanted */
} Sweep;

/* `shift` is g, which for Euler steps is their length. The prior is elliptic; `fields` is [any, nodes]. */
MUST_CHECK Status sweep_new(Scope *scope, Transport adjoint, const Analysis *analysis, Stepping stepping,
                            double shift, const Prior *prior, Matrix fields, Sweep *sweep);

/* For loads [sweeps, nodes] and weights [r, terms], it fills, in the precision of `rows`:
 * rows [sweeps r, m], the readings as functions of the prior's coordinates; and
 * readings [sweeps r, fields], DOUBLE, unless that has no columns. */
MUST_CHECK Status sweep_run(Scope *scope, const Sweep *sweep, Sparse loads, Matrix weights, Matrix rows,
                            Matrix readings);

/* The arithmetic in that, for the benchmark. */
double sweep_flops(const Sweep *sweep, Index sweeps, Matrix weights);

#endif
