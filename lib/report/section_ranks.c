/* The sizes and errors of reduced bases: the paper's two tables. */
#include "report/sections.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    Index samples, clusters, *rank;
    double tolerance, error;
} Basis;

typedef struct {
    Index count;
    Basis *item;
} Bases;

static int by_table_order(const void *first, const void *second)
{
    const Basis *a = first, *b = second;
    if (a->clusters != b->clusters)
        return a->clusters < b->clusters ? -1 : 1;
    if (a->samples != b->samples)
        return a->samples < b->samples ? -1 : 1;
    return (a->tolerance < b->tolerance) - (a->tolerance > b->tolerance);
}

static Status read_bases(Scope *scope, const Study *study, Bases *bases)
{
    const StoreFiles files = study_files(study, "basis");
    bases->count = files.count;
    ALLOC(scope, bases->item, files.count);
    for (Index i = 0; i < files.count; i++) {
        Basis *basis = &bases->item[i];
        Shape labels = SHAPE(ANY), ranks = SHAPE(ANY);
        TRY(store_shape(scope, files.item[i], "/label", &labels));
        TRY(store_load_indices(scope, files.item[i], "/rank", &ranks, &basis->rank));
        TRY(store_read(scope, files.item[i], "/tolerance", STORE_DOUBLE, SHAPE(1), &basis->tolerance));
        TRY(store_read(scope, files.item[i], "/error", STORE_DOUBLE, SHAPE(1), &basis->error));
        basis->samples = labels.size[0];
        basis->clusters = ranks.size[0];
    }
    qsort(bases->item, (size_t)bases->count, sizeof *bases->item, by_table_order);
    return OK;
}

/* The tolerance's row, which is added if it is new. */
static Cell *row_of(Listing *listing, double tolerance)
{
    Cell *row = listing->cell;
    for (; row < listing->cell + listing->rows * listing->cols; row += listing->cols)
        if (row->number == tolerance)
            return row;
    listing->rows++;
    for (Index col = 0; col < listing->cols; col++)
        row[col].number = col ? NAN : tolerance;
    return row;
}

Status section_rank_growth(Scope *scope, Page *page, const Study *study)
{
    Bases bases;
    TRY(read_bases(scope, study, &bases));
    NEW(scope, Column, columns, bases.count + 1);
    NEW(scope, Index, column_of, bases.count);
    columns[0] = (Column){"tolerance", "Tolerance &mu;", -6};
    Index cols = 1;
    for (Index i = 0; i < bases.count && bases.item[i].clusters == 1; i++) {
        const Index samples = bases.item[i].samples;
        if (i == 0 || samples != bases.item[i - 1].samples) {
            TRY(text_format(scope, &columns[cols].key, "rank_%ld", samples));
            TRY(text_format(scope, &columns[cols++].title, "N = %ld", samples));
        }
        column_of[i] = cols - 1;
    }
    if (cols < 3)
        return OK;
    Listing listing;
    TRY(listing_new(scope, columns, cols, bases.count, &listing));
    for (Index i = 0; i < bases.count && column_of[i]; i++)
        row_of(&listing, bases.item[i].tolerance)[column_of[i]].number = (double)bases.item[i].rank[0];
    page_heading(page, "How the basis grows with the samples");
    page_paragraph(page, "The number of basis vectors that N samples need, in one cluster.");
    page_table(page, listing);
    return page_numbers(page, "ranks", listing);
}

/* Beside clustered bases, only those of as many samples are of interest. */
static bool is_compared(Bases bases, const Basis *basis)
{
    for (const Basis *other = bases.item; other < bases.item + bases.count; other++)
        if (other->clusters > 1 && other->samples == basis->samples)
            return true;
    return bases.item[bases.count - 1].clusters == 1;
}

Status section_bases(Scope *scope, Page *page, const Study *study)
{
    static const Column columns[] = {{"samples", "Samples", 0},
                                     {"clusters", "Clusters", 0},
                                     {"tolerance", "Tolerance &mu;", -6},
                                     {"ranks", "Basis vectors", 0},
                                     {"error", "Error", -4}};
    Bases bases;
    Listing listing;
    TRY(read_bases(scope, study, &bases));
    if (!bases.count)
        return OK;
    TRY(listing_new(scope, columns, COUNT_OF(columns), bases.count, &listing));
    for (const Basis *basis = bases.item; basis < bases.item + bases.count; basis++) {
        const char *ranks = "";
        for (Index k = 0; k < basis->clusters; k++)
            TRY(text_format(scope, &ranks, "%s%s%ld", ranks, k ? ", " : "", basis->rank[k]));
        if (is_compared(bases, basis))
            listing_add(&listing, (Cell[]){{(double)basis->samples},
                                           {(double)basis->clusters},
                                           {basis->tolerance},
                                           {.text = ranks},
                                           {basis->error}});
    }
    page_heading(page, "The reduced bases");
    page_paragraph(page,
                   "The error is that of the objective with all sensors, relative to the forward files.");
    page_table(page, listing);
    return page_numbers(page, "bases", listing);
}
