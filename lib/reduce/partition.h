/* Clustering an ensemble, and the clusters file. */
#ifndef OEDUU_REDUCE_PARTITION_H
#define OEDUU_REDUCE_PARTITION_H

#include "ensemble/ensemble.h"
#include "reduce/kmeans.h"

/* [N, s r]: each sample's readings of one source. That is the three bumps where the file has their readings,
 * and otherwise a seeded draw from the prior. */
MUST_CHECK Status partition_readings(Scope *scope, const Ensemble *ensemble, Index seed, Matrix *readings);

MUST_CHECK Status partition_write(Scope *scope, StoreFile *file, const SampleSet *samples,
                                  const Partition *partition);

/* The labels of these samples, all of which the file must hold; one cluster if `file` is NULL. Clusters with
 * none of them are left out. It has no spread. */
MUST_CHECK Status partition_read(Scope *scope, StoreFile *file, const SampleSet *samples,
                                 Partition *partition);

#endif
