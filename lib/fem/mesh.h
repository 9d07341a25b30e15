/* A triangle mesh with its geometry and edges. All computing is in local coordinates, from the lower left
 * corner of the mesh, so that map coordinates in the millions cost no accuracy. */
#ifndef OEDUU_FEM_MESH_H
#define OEDUU_FEM_MESH_H

#include "core/digest.h"
#include "linalg/sparse.h"
#include "store/store.h"

typedef struct {
    double x, y;
} Point;

/* LEFT is at the least x, a WALL at the least or the greatest y, and RIGHT is the rest of the boundary. */
typedef enum { INTERIOR, LEFT, RIGHT, WALL } Side;

/* Edge a of a triangle lies opposite its node a. */
typedef struct {
    Index node[3], edge[3];
    Index place[3][3]; /* of each pair of its nodes, in the mesh's pattern */
    Point gradient[3]; /* of its nodes' hat functions */
    double area;
} Triangle;

typedef struct {
    Index node_count, triangle_count, edge_count;
    Point origin, size;
    double slack;  /* the distance that rounding may have moved a point */
    Point *stored; /* the nodes in the user's coordinates */
    Point *node;
    Triangle *triangle;
    Side *side;     /* [edges] */
    Sparse pattern; /* of a matrix on the nodes */
} Mesh;

static inline double point_dot(Point a, Point b)
{
    return a.x * b.x + a.y * b.y;
}

static inline Point point_minus(Point a, Point b)
{
    return (Point){a.x - b.x, a.y - b.y};
}

/* From nodes in the user's coordinates, which it keeps, and corners [triangles, 3] in either orientation. */
MUST_CHECK Status mesh_new(Scope *scope, Point *nodes, Index node_count, const Index *corners,
                           Index triangle_count, Mesh *mesh);

/* cells[0] x cells[1] rectangles, x fastest, each cut from lower left to upper right. */
MUST_CHECK Status mesh_rectangle(Scope *scope, Point origin, Point size, const Index cells[2], Mesh *mesh);

Point mesh_centroid(const Mesh *mesh, Index triangle);
double mesh_edge_length(const Mesh *mesh, const Triangle *triangle, int edge);
Digest mesh_digest(Digest digest, const Mesh *mesh);

MUST_CHECK Status mesh_write(Scope *scope, StoreFile *file, const Mesh *mesh);
MUST_CHECK Status mesh_read(Scope *scope, const StoreFile *file, Mesh *mesh);

/* Passes the mesh on, if `from` has one. */
MUST_CHECK Status mesh_copy(Scope *scope, const StoreFile *from, StoreFile *to);

#endif
