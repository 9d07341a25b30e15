#include "report/sections.h"

#include <math.h>

static Index place_count(const Mesh *mesh, const Gallery *gallery)
{
    return gallery->on_nodes ? mesh->node_count : mesh->triangle_count;
}

ColourScale gallery_scale(const Mesh *mesh, const Gallery *gallery)
{
    ColourScale scale = {gallery->quantity, gallery->palette, gallery->from_zero ? 0 : INFINITY, -INFINITY};
    for (const Panel *panel = gallery->panel; panel < gallery->panel + gallery->count; panel++)
        for (Index i = 0; i < place_count(mesh, gallery); i++) {
            scale.low = fmin(scale.low, panel->field[i]);
            scale.high = fmax(scale.high, panel->field[i]);
        }
    return scale;
}

/* A row for each node or triangle. Velocities lie on triangles, so only those rows have them. */
Status gallery_write_numbers(Scope *scope, const Page *page, const Mesh *mesh, const Gallery *gallery)
{
    SCRATCH(scratch, scope);
    const Panel *const end = gallery->panel + gallery->count;
    NEW(scratch, Column, columns, 2 + 3 * gallery->count);
    Index cols = 0;
    columns[cols++].key = "x";
    columns[cols++].key = "y";
    for (const Panel *panel = gallery->panel; panel < end; panel++) {
        columns[cols++].key = panel->key;
        for (int axis = 0; axis < 2 && panel->velocity && !gallery->on_nodes; axis++)
            TRY(text_format(scratch, &columns[cols++].key, "%s%svelocity_%c",
                            gallery->count > 1 ? panel->key : "", gallery->count > 1 ? "_" : "", "xy"[axis]));
    }
    Listing listing;
    TRY(listing_new(scratch, columns, cols, place_count(mesh, gallery), &listing));
    for (Cell *cell = listing.cell; listing.rows < place_count(mesh, gallery); listing.rows++) {
        const Index i = listing.rows;
        const Point local = gallery->on_nodes ? mesh->node[i] : mesh_centroid(mesh, i);
        cell++->number = gallery->on_nodes ? mesh->stored[i].x : mesh->origin.x + local.x;
        cell++->number = gallery->on_nodes ? mesh->stored[i].y : mesh->origin.y + local.y;
        for (const Panel *panel = gallery->panel; panel < end; panel++) {
            cell++->number = panel->field[i];
            for (int axis = 0; axis < 2 && panel->velocity && !gallery->on_nodes; axis++)
                cell++->number = panel->velocity[2 * i + axis];
        }
    }
    return page_numbers(page, gallery->name, listing);
}

static Status write_panels(Scope *scope, const Page *page, const Mesh *mesh, const Gallery *gallery)
{
    const ColourScale scale = gallery_scale(mesh, gallery);
    fputs("<div class=gallery>\n", page->html);
    for (const Panel *panel = gallery->panel; panel < gallery->panel + gallery->count; panel++) {
        const Map map = {mesh,  panel->field, gallery->on_nodes, panel->velocity, panel->markers,
                         scale, false};
        fputs("<figure><figcaption>", page->html);
        page_text(page, panel->title);
        fputs("</figcaption>", page->html);
        TRY(page_small_picture(scope, page, panel->title, plot_map, &map));
        fputs("</figure>\n", page->html);
    }
    fputs("</div>\n<div class=bar>", page->html);
    TRY(page_small_picture(scope, page, gallery->quantity, plot_colour_bar, &scale));
    fputs("</div>\n", page->html);
    return OK;
}

Status gallery_write(Scope *scope, const Page *page, const Mesh *mesh, const Gallery *gallery)
{
    if (page->drawing)
        TRY(write_panels(scope, page, mesh, gallery));
    return gallery_write_numbers(scope, page, mesh, gallery);
}
