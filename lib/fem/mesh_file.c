/* The /mesh group of a file. */
#include "fem/mesh.h"

_Static_assert(sizeof(Point) == 2 * sizeof(double), "points are stored as pairs of doubles");

Status mesh_write(Scope *scope, StoreFile *file, const Mesh *mesh)
{
    SCRATCH(scratch, scope);
    NEW(scratch, Index, corners, 3 * mesh->triangle_count);
    for (Index i = 0; i < 3 * mesh->triangle_count; i++)
        corners[i] = mesh->triangle[i / 3].node[i % 3];
    TRY(store_write(scope, file, "/mesh/nodes", "[n,2] the nodes' positions", STORE_DOUBLE,
                    SHAPE(mesh->node_count, 2), mesh->stored));
    return store_write(scope, file, "/mesh/triangles", "[c,3] each triangle's nodes, counted from 0",
                       STORE_INDEX, SHAPE(mesh->triangle_count, 3), corners);
}

Status mesh_read(Scope *scope, const StoreFile *file, Mesh *mesh)
{
    SCRATCH(scratch, scope);
    Shape nodes = SHAPE(ANY, 2), triangles = SHAPE(ANY, 3);
    double *xy;
    Index *corners;
    TRY(store_load_reals(scope, file, "/mesh/nodes", &nodes, &xy));
    TRY(store_load_indices(scratch, file, "/mesh/triangles", &triangles, &corners));
    return in_context(mesh_new(scope, (Point *)xy, nodes.size[0], corners, triangles.size[0], mesh), scope,
                      "%s: /mesh", file->path);
}

Status mesh_copy(Scope *scope, const StoreFile *from, StoreFile *to)
{
    SCRATCH(scratch, scope);
    Mesh mesh;
    if (!store_has(from, "/mesh"))
        return OK;
    TRY(mesh_read(scratch, from, &mesh));
    return mesh_write(scope, to, &mesh);
}
