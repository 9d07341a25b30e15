/* Points and regions as linear functions of nodal values. Positions are in the user's coordinates. */
#ifndef OEDUU_FEM_LOCATE_H
#define OEDUU_FEM_LOCATE_H

#include "fem/mesh.h"

/* The value at a point is the sum of weight[a] times the value at the triangle's node a. */
typedef struct {
    Index triangle;
    double weight[3];
} Location;

/* Of several triangles that share the point, it takes the lowest-numbered, so that rounding does not decide.
 * A point outside fails, with a reason that reads on from the point's name. */
MUST_CHECK Status mesh_locate(Scope *scope, const Mesh *mesh, Point point, Location *location);

/* Adds the hat functions' values at the point to `row` [nodes]. */
void location_add(const Mesh *mesh, Location location, double *row);

/* Adds the exact integrals of the hat functions over a box to `row` [nodes], and returns the area covered. */
double mesh_integrate_box(const Mesh *mesh, Point low, Point high, double *row);

#endif
