#include "fem/assemble.h"

void add_edge_mass(const Triangle *triangle, int edge, double length, Sparse matrix)
{
    for (int a = 0; a < 3; a++)
        for (int b = 0; b < 3; b++)
            if (a != edge && b != edge)
                matrix.value[triangle->place[a][b]] += length / (a == b ? 3 : 6);
}

Status assemble_elliptic(Scope *scope, const Mesh *mesh, double stiffness, double mass, double boundary,
                         Sparse *matrix)
{
    TRY(sparse_like(scope, mesh->pattern, matrix));
    for (Index c = 0; c < mesh->triangle_count; c++) {
        const Triangle *triangle = &mesh->triangle[c];
        for (int a = 0; a < 3; a++) {
            for (int b = 0; b < 3; b++)
                matrix->value[triangle->place[a][b]] +=
                    stiffness * triangle->area * point_dot(triangle->gradient[a], triangle->gradient[b]) +
                    mass * hat_product(triangle, a, b);
            if (mesh->side[triangle->edge[a]] != INTERIOR)
                add_edge_mass(triangle, a, boundary * mesh_edge_length(mesh, triangle, a), *matrix);
        }
    }
    return OK;
}
