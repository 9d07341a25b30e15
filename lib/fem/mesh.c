#include "fem/mesh.h"

#include <float.h>
#include <math.h>

static Status localise(Scope *scope, Mesh *mesh)
{
    Point low = {INFINITY, INFINITY}, high = {-INFINITY, -INFINITY};
    for (Index i = 0; i < mesh->node_count; i++) {
        low = (Point){fmin(low.x, mesh->stored[i].x), fmin(low.y, mesh->stored[i].y)};
        high = (Point){fmax(high.x, mesh->stored[i].x), fmax(high.y, mesh->stored[i].y)};
    }
    mesh->origin = low;
    mesh->size = point_minus(high, low);
    mesh->slack = 1e-12 * fmax(mesh->size.x, mesh->size.y) + 8 * DBL_EPSILON * fmax(fabs(low.x), fabs(low.y));
    ALLOC(scope, mesh->node, mesh->node_count);
    for (Index i = 0; i < mesh->node_count; i++)
        mesh->node[i] = point_minus(mesh->stored[i], low);
    return OK;
}

static bool measure_triangle(const Mesh *mesh, Triangle *triangle)
{
    const Point *node = mesh->node;
    const Point u = point_minus(node[triangle->node[1]], node[triangle->node[0]]);
    const Point v = point_minus(node[triangle->node[2]], node[triangle->node[0]]);
    const double twice_area = u.x * v.y - u.y * v.x;
    triangle->area = fabs(twice_area) / 2;
    for (int a = 0; a < 3; a++) {
        const Point edge = point_minus(node[triangle->node[(a + 2) % 3]], node[triangle->node[(a + 1) % 3]]);
        triangle->gradient[a] = (Point){-edge.y / twice_area, edge.x / twice_area};
        for (int b = 0; b < 3; b++)
            triangle->place[a][b] = sparse_place(mesh->pattern, triangle->node[a], triangle->node[b]);
    }
    return triangle->area > mesh->slack * sqrt(point_dot(u, u) + point_dot(v, v));
}

static Side boundary_side(const Mesh *mesh, const Triangle *triangle, int edge)
{
    const Point a = mesh->node[triangle->node[(edge + 1) % 3]],
                b = mesh->node[triangle->node[(edge + 2) % 3]];
    const double x = (a.x + b.x) / 2, y = (a.y + b.y) / 2;
    return x <= mesh->slack ? LEFT : fmin(y, mesh->size.y - y) <= mesh->slack ? WALL : RIGHT;
}

/* An edge is known by its entry in the pattern's upper triangle. It is a boundary until it is met again. */
static Status number_edges(Scope *scope, Mesh *mesh)
{
    SCRATCH(scratch, scope);
    NEW(scratch, Index, number_from_one, sparse_count(mesh->pattern));
    ALLOC(scope, mesh->side, sparse_count(mesh->pattern) / 2);
    for (Index c = 0; c < mesh->triangle_count; c++) {
        Triangle *triangle = &mesh->triangle[c];
        for (int a = 0; a < 3; a++) {
            const int from = (a + 1) % 3, to = (a + 2) % 3;
            Index *number = &number_from_one[index_min(triangle->place[from][to], triangle->place[to][from])];
            if (*number && mesh->side[*number - 1] == INTERIOR)
                return FAIL(scope, "triangle %ld shares an edge with two others", c);
            const Side side = *number ? INTERIOR : boundary_side(mesh, triangle, a);
            if (!*number)
                *number = ++mesh->edge_count;
            triangle->edge[a] = *number - 1;
            mesh->side[*number - 1] = side;
        }
    }
    return OK;
}

Status mesh_new(Scope *scope, Point *nodes, Index node_count, const Index *corners, Index triangle_count,
                Mesh *mesh)
{
    *mesh = (Mesh){.node_count = node_count, .triangle_count = triangle_count, .stored = nodes};
    if (triangle_count == 0)
        return FAIL(scope, "the mesh has no triangles");
    for (Index i = 0; i < 3 * triangle_count; i++)
        if (corners[i] < 0 || corners[i] >= node_count)
            return FAIL(scope, "triangle %ld names node %ld, but the nodes are 0 to %ld", i / 3, corners[i],
                        node_count - 1);
    TRY(localise(scope, mesh));
    TRY(sparse_pattern(scope, node_count, corners, triangle_count, 3, &mesh->pattern));
    for (Index i = 0; i < node_count; i++)
        if (mesh->pattern.start[i] == mesh->pattern.start[i + 1])
            return FAIL(scope, "node %ld belongs to no triangle", i);
    ALLOC(scope, mesh->triangle, triangle_count);
    for (Index c = 0; c < triangle_count; c++) {
        for (int a = 0; a < 3; a++)
            mesh->triangle[c].node[a] = corners[3 * c + a];
        if (!measure_triangle(mesh, &mesh->triangle[c]))
            return FAIL(scope, "triangle %ld has no area, at the precision of its coordinates", c);
    }
    return number_edges(scope, mesh);
}

Status mesh_rectangle(Scope *scope, Point origin, Point size, const Index cells[2], Mesh *mesh)
{
    SCRATCH(scratch, scope);
    const Index across = cells[0] + 1, node_count = across * (cells[1] + 1), cell_count = cells[0] * cells[1];
    NEW(scope, Point, nodes, node_count);
    for (Index j = 0; j <= cells[1]; j++)
        for (Index i = 0; i < across; i++)
            nodes[j * across + i] = (Point){origin.x + size.x * ((double)i / (double)cells[0]),
                                            origin.y + size.y * ((double)j / (double)cells[1])};
    NEW(scratch, Index, corners, 6 * cell_count);
    const Index offset[6] = {0, 1, across + 1, 0, across + 1, across};
    for (Index cell = 0; cell < cell_count; cell++)
        for (int k = 0; k < 6; k++)
            corners[6 * cell + k] = cell + cell / cells[0] + offset[k];
    return mesh_new(scope, nodes, node_count, corners, 2 * cell_count, mesh);
}

Point mesh_centroid(const Mesh *mesh, Index triangle)
{
    const Index *corner = mesh->triangle[triangle].node;
    const Point a = mesh->node[corner[0]], b = mesh->node[corner[1]], c = mesh->node[corner[2]];
    return (Point){(a.x + b.x + c.x) / 3, (a.y + b.y + c.y) / 3};
}

double mesh_edge_length(const Mesh *mesh, const Triangle *triangle, int edge)
{
    const Point along =
        point_minus(mesh->node[triangle->node[(edge + 1) % 3]], mesh->node[triangle->node[(edge + 2) % 3]]);
    return sqrt(point_dot(along, along));
}

/* Rounded, so that it does not depend on how a compiler fused the nodes' arithmetic. */
Digest mesh_digest(Digest digest, const Mesh *mesh)
{
    digest = digest_reals(digest, (double[]){mesh->origin.x, mesh->origin.y}, 2);
    for (Index i = 0; i < mesh->node_count; i++)
        digest = digest_rounded(digest, (double[]){mesh->node[i].x, mesh->node[i].y}, 2);
    for (Index c = 0; c < mesh->triangle_count; c++)
        for (int a = 0; a < 3; a++)
            digest = digest_word(digest, (uint64_t)mesh->triangle[c].node[a]);
    return digest;
}
