/* Private to the ensemble: where a sample's and a cluster's datasets lie. */
#ifndef OEDUU_ENSEMBLE_LAYOUT_H
#define OEDUU_ENSEMBLE_LAYOUT_H

#include "store/store.h"

#include <stdio.h>
#include <string.h>

typedef struct {
    char text[64];
} Place;

static inline Place place_in(const char *group, Index number, const char *name)
{
    Place place;
    snprintf(place.text, sizeof place.text, "/%s/%ld/%s", group, number, name);
    return place;
}

#define OF_SAMPLE(row, name) place_in("operator", row, name).text
#define OF_CLUSTER(cluster, name) place_in("cluster", cluster, name).text

static inline bool is_basis_file(const StoreFile *file)
{
    return strcmp(file->kind, "basis") == 0;
}

#endif
