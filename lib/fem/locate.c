#include "fem/locate.h"

#include <math.h>

/* The value of a triangle's hat function a at a local point. */
static double hat_value(const Mesh *mesh, const Triangle *triangle, int a, Point point)
{
    return point_dot(triangle->gradient[a], point_minus(point, mesh->node[triangle->node[(a + 1) % 3]]));
}

Status mesh_locate(Scope *scope, const Mesh *mesh, Point point, Location *location)
{
    const Point local = point_minus(point, mesh->origin);
    for (Index c = 0; c < mesh->triangle_count; c++) {
        const Triangle *triangle = &mesh->triangle[c];
        int a = 0;
        for (; a < 3; a++) {
            location->weight[a] = hat_value(mesh, triangle, a, local);
            if (location->weight[a] <
                -mesh->slack * (fabs(triangle->gradient[a].x) + fabs(triangle->gradient[a].y)))
                break;
        }
        location->triangle = c;
        if (a == 3)
            return OK;
    }
    return FAIL(scope,
                "(%.12g, %.12g) is outside the domain, which spans x = %.12g to %.12g and y = %.12g to %.12g",
                point.x, point.y, mesh->origin.x, mesh->origin.x + mesh->size.x, mesh->origin.y,
                mesh->origin.y + mesh->size.y);
}

void location_add(const Mesh *mesh, Location location, double *row)
{
    for (int a = 0; a < 3; a++)
        row[mesh->triangle[location.triangle].node[a]] += location.weight[a];
}

typedef struct {
    int count;
    Point corner[48]; /* four cuts add at most four corners, but rounding could double them each time */
} Polygon;

/* The part where normal . p >= level. */
static Polygon clip(const Polygon *polygon, Point normal, double level)
{
    Polygon kept = {0};
    for (int i = 0; i < polygon->count; i++) {
        const Point a = polygon->corner[i], b = polygon->corner[(i + 1) % polygon->count];
        const double at_a = point_dot(normal, a) - level, at_b = point_dot(normal, b) - level;
        if (at_a >= 0)
            kept.corner[kept.count++] = a;
        if ((at_a >= 0) != (at_b >= 0)) {
            const double t = at_a / (at_a - at_b);
            kept.corner[kept.count++] = (Point){a.x + t * (b.x - a.x), a.y + t * (b.y - a.y)};
        }
    }
    return kept;
}

double mesh_integrate_box(const Mesh *mesh, Point low, Point high, double *row)
{
    low = point_minus(low, mesh->origin);
    high = point_minus(high, mesh->origin);
    const Point normal[4] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};
    const double level[4] = {low.x, low.y, -high.x, -high.y};
    double covered = 0;
    for (Index c = 0; c < mesh->triangle_count; c++) {
        const Triangle *triangle = &mesh->triangle[c];
        const Index *node = triangle->node;
        Polygon part = {3, {mesh->node[node[0]], mesh->node[node[1]], mesh->node[node[2]]}};
        for (int side = 0; side < 4; side++)
            part = clip(&part, normal[side], level[side]);
        for (int i = 2; i < part.count;
             i++) { /* a fan of triangles, on each of which the centroid rule is exact */
            const Point first = part.corner[0];
            const Point u = point_minus(part.corner[i - 1], first), v = point_minus(part.corner[i], first);
            const Point centroid = {first.x + (u.x + v.x) / 3, first.y + (u.y + v.y) / 3};
            const double area = fabs(u.x * v.y - u.y * v.x) / 2;
            for (int a = 0; a < 3; a++)
                row[node[a]] += area * hat_value(mesh, triangle, a, centroid);
            covered += area;
        }
    }
    return covered;
}
