/* Groups of samples whose models see one source alike. */
#ifndef OEDUU_REDUCE_KMEANS_H
#define OEDUU_REDUCE_KMEANS_H

#include "core/matrix.h"

/* Clusters are numbered in the order of their first members, and none is empty. */
typedef struct {
    Index clusters;
    Index *label;   /* [points] */
    double *spread; /* [clusters]: the sum of the members' squared distances from their mean */
} Partition;

/* Lloyd's method on the rows of `points`, from several k-means++ starts. It keeps the least total spread. */
MUST_CHECK Status kmeans(Scope *scope, Matrix points, Index clusters, Index starts, Index seed,
                         Partition *partition);

#endif
