/* The pressures, or heads, that the permeability is conditioned on. */
#ifndef OEDUU_AQUIFER_PRESSURE_DATA_H
#define OEDUU_AQUIFER_PRESSURE_DATA_H

#include "aquifer/darcy.h"

/* A reading is the pressure of the triangle that holds its point. */
typedef struct {
    Index count;
    Point *xy; /* in the user's coordinates */
    Index *triangle;
    double *pressure, *noise; /* the readings and their standard deviations */
} PressureData;

/* The paper's six, from the flow in a true field [triangles]. */
MUST_CHECK Status pressure_data_simulate(Scope *scope, const Darcy *darcy, const double *truth, double noise,
                                         Index seed, PressureData *data);

/* From a table of x, y and head, perhaps with names, and with noise that overrides `noise`. */
MUST_CHECK Status pressure_data_read(Scope *scope, const Mesh *mesh, const char *path, double noise,
                                     PressureData *data);

MUST_CHECK Status pressure_data_write(Scope *scope, StoreFile *file, const PressureData *data);

#endif
