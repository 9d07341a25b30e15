/* One flow's operator from the source to the readings, as a sample of the ensemble. */
#ifndef OEDUU_AQUIFER_FORWARD_H
#define OEDUU_AQUIFER_FORWARD_H

#include "aquifer/goals.h"
#include "ensemble/sample.h"
#include "ensemble/sensors.h"

/* What all the samples share. */
typedef struct {
    const Mesh *mesh;
    const Prior *prior; /* elliptic */
    const Sensors *sensors;
    Schedule schedule;
    Goals goals;
    double kappa;
    double cut;          /* in units of the noise; 0 keeps everything, and takes the plain route */
    double relative_cut; /* if not 0, the cut is also at most this part of the operator's Frobenius norm */

    /* from forward_prepare */
    Sparse points; /* [s, nodes] */
    const Analysis *analysis;
    double shift;    /* of the series, or 0 */
    Matrix fields;   /* the prior mean and the three bumps */
    Matrix mixtures; /* [few, s]: random sums of the sensors, in units of their noise */
    Sparse mixed_points;
} ForwardModel;

/* How a sample's sweeps were done. */
typedef struct {
    Stepping stepping;
    Precision precision;
    Index solves;          /* a sensor */
    double error;          /* as measured, in units of the noise; 0 on the plain route */
    double flops, seconds; /* of the sweeps that were kept */
} Route;

MUST_CHECK Status forward_prepare(Scope *scope, ForwardModel *model);

/* The bytes that one thread needs, roughly. */
double forward_memory(Index nodes, Index sensors, Index readings);

/* Tries the quick routes first, checks each against a few careful sweeps, and falls back to Euler steps in
 * double precision where none is within the cut. */
MUST_CHECK Status forward_sample(Scope *scope, const ForwardModel *model, const Point *velocity, Digest key,
                                 Sample *sample, Route *route);

Digest forward_digest(Digest digest, const ForwardModel *model);

#endif
