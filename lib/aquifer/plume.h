/* A source carried through one flow, as snapshots and noisy readings. */
#ifndef OEDUU_AQUIFER_PLUME_H
#define OEDUU_AQUIFER_PLUME_H

#include "aquifer/schedule.h"
#include "ensemble/sensors.h"
#include "fem/mesh.h"

#include <stdio.h>

typedef struct {
    const Mesh *mesh;
    const Sensors *sensors;
    const Point *velocity;
    const double *source; /* [nodes] */
    Schedule schedule;
    double release, kappa;
    Reals snapshot_time;
    Index seed; /* of the noise */

    /* from plume_simulate */
    Matrix snapshots;    /* [times, nodes] */
    Matrix clean, noisy; /* [s, r] */
} Plume;

MUST_CHECK Status plume_simulate(Scope *scope, Plume *plume);
MUST_CHECK Status plume_write(Scope *scope, StoreFile *file, const Plume *plume);

/* The noisy readings, as the table that infer-source takes. */
void plume_write_csv(FILE *stream, const Plume *plume);

#endif
