/* Fields on rectangular grids, from other programs. oeduu-formats(5) has each format's rules. */
#ifndef OEDUU_FORMATS_GRID_H
#define OEDUU_FORMATS_GRID_H

#include "core/scope.h"

/* An array, plain or MODFLOW's, has its north row first; GRID_ARRAY_SOUTH is never detected. */
typedef enum { GRID_AUTO, GRID_ARRAY, GRID_ARRAY_SOUTH, GRID_GSLIB, GRID_ESRI, GRID_ECLIPSE } GridFormat;
#define GRID_FORMATS "auto|array|array-south|gslib|esri|eclipse"

enum { GRID_MOST_MEGABYTES = 2048 };

/* All zero asks for whatever the file says. */
typedef struct {
    int format; /* a GridFormat, as an option's choice gives it */
    union {     /* needed where the file does not say, and checked where it does */
        struct {
            Index columns, rows;
        };
        Index size[2];
    };
    const char *variable; /* GSLIB's name or number from 1, or Eclipse's keyword */
    Index layer;          /* from 1; of an array file, that one of its arrays */
} GridRequest;

typedef struct {
    Index columns, rows; /* along x and y. In a vertical section, y is up. */
    Index count;         /* of realisations */
    double *values;      /* [count, rows, columns], the south row first; NaN where missing */
    bool *missing; /* the same shape. A 0 in an array is a value: whether it is inactive is for the caller. */
    Index missing_count;
    bool has_extent;
    double west, east, south, north; /* the outer edges */
} Grid;

MUST_CHECK Status grid_read(Scope *scope, const char *path, GridRequest request, Grid *grid);

/* The same from decoded text. `path` is for messages. */
MUST_CHECK Status grid_parse(Scope *scope, const char *path, const char *text, GridRequest request,
                             Grid *grid);

/* kx of one layer of SPE10's model 2, counted from 1, as 220 columns by 60 rows. The file has all of kx, ky
 * and kz, or kx alone, or just one layer, which is then taken whatever `layer` says. */
MUST_CHECK Status spe10_read(Scope *scope, const char *path, Index layer, Grid *grid);

#endif
