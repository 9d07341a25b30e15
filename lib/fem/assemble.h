/* Matrices of continuous, piecewise linear functions, on the mesh's pattern. */
#ifndef OEDUU_FEM_ASSEMBLE_H
#define OEDUU_FEM_ASSEMBLE_H

#include "fem/mesh.h"

/* stiffness (grad u, grad phi) + mass (u, phi) + boundary <u, phi> */
MUST_CHECK Status assemble_elliptic(Scope *scope, const Mesh *mesh, double stiffness, double mass,
                                    double boundary, Sparse *matrix);

/* Adds the mass matrix of one edge of a triangle, as if the edge had this length. */
void add_edge_mass(const Triangle *triangle, int edge, double length, Sparse matrix);

/* The integral of two of a triangle's hat functions. */
static inline double hat_product(const Triangle *triangle, int a, int b)
{
    return triangle->area / (a == b ? 6 : 12);
}

#endif
