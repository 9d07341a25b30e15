/* A sample seen through Gaussian test vectors, one a row. */
#ifndef OEDUU_REDUCE_SKETCH_H
#define OEDUU_REDUCE_SKETCH_H

#include "core/random.h"
#include "ensemble/sample.h"

/* Which space a sketch lies in. */
typedef enum { READINGS, COORDINATES, SPACES } Space;

typedef struct {
    Matrix test;  /* Omega^T [width, m] for READINGS; Omega-hat^T [width, s r] for COORDINATES */
    Matrix image; /* (G Omega)^T [width, s r]; (G^T Omega-hat)^T [width, m] */
} Sketch;

/* The test vectors depend on the seed and the sample's key alone. */
MUST_CHECK Status sketch_sample(Scope *scope, const Sample *sample, Space space, Index width, Index seed,
                                Digest key, Sketch *sketch);

#endif
