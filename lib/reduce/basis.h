/* The paper's Algorithm 2: bases for each cluster, and the basis file. */
#ifndef OEDUU_REDUCE_BASIS_H
#define OEDUU_REDUCE_BASIS_H

#include "reduce/kmeans.h"
#include "reduce/range_finder.h"

typedef struct {
    Composite *cluster;
    double error; /* of phi_N with all sensors, relative to the forward file's */
} BasisSummary;

MUST_CHECK Status basis_build(Scope *scope, const Ensemble *ensemble, const Partition *partition,
                              const RangeRequest *request, StoreFile *file, BasisSummary *summary);

#endif
