/* The /prior group of a forward or basis file. */
#include "ensemble/prior.h"

static Status write_sparse(Scope *scope, StoreFile *file, const char *group, const char *what, Sparse a)
{
    SCRATCH(scratch, scope);
    const struct {
        const char *name, *meaning;
        StoreType type;
        Index count;
        const void *values;
    } parts[] = {{"start", "where each row starts", STORE_INDEX, a.rows + 1, a.start},
                 {"column", "each entry's column", STORE_INDEX, sparse_count(a), a.column},
                 {"value", "each entry's value", STORE_DOUBLE, sparse_count(a), a.value}};
    for (Index i = 0; i < COUNT_OF(parts); i++) {
        const char *name, *description;
        TRY(text_format(scratch, &name, "%s/%s", group, parts[i].name));
        TRY(text_format(scratch, &description, "%s, [n,n] in compressed rows: %s", what, parts[i].meaning));
        TRY(store_write(scope, file, name, description, parts[i].type, SHAPE(parts[i].count),
                        parts[i].values));
    }
    return OK;
}

static Status read_sparse(Scope *scope, const StoreFile *file, const char *group, Index order, Sparse *a)
{
    SCRATCH(scratch, scope);
    const char *start, *column, *value;
    TRY(text_format(scratch, &start, "%s/start", group));
    TRY(text_format(scratch, &column, "%s/column", group));
    TRY(text_format(scratch, &value, "%s/value", group));
    Shape entries = SHAPE(ANY);
    *a = (Sparse){.rows = order, .cols = order};
    TRY(store_load_indices(scope, file, start, &SHAPE(order + 1), &a->start));
    TRY(store_load_indices(scope, file, column, &entries, &a->column));
    TRY(store_load_reals(scope, file, value, &entries, &a->value));
    return sparse_is_valid(*a, entries.size[0])
               ? OK
               : FAIL(scope, "%s: %s is not a sparse matrix", file->path, group);
}

Status prior_write_moments(Scope *scope, StoreFile *file, const Prior *prior)
{
    const Shape nodal = SHAPE(prior->unknowns);
    TRY(store_write(scope, file, "/prior/mean", "[n] prior mean", STORE_DOUBLE, nodal, prior->mean));
    TRY(store_write(scope, file, "/prior/variance", "[n] pointwise prior variance", STORE_DOUBLE, nodal,
                    prior->variance));
    return store_write_real(scope, file, "/prior/trace", "tr(mass x prior covariance)", prior->trace);
}

Status prior_write(Scope *scope, StoreFile *file, const Prior *prior)
{
    TRY(prior_write_moments(scope, file, prior));
    TRY(write_sparse(scope, file, "/prior/mass", "the mass matrix", prior->mass));
    if (prior->form == PRIOR_DIAGONAL)
        return store_write(scope, file, "/prior/deviation", "[n] the diagonal of R, with covariance R R^T",
                           STORE_DOUBLE, SHAPE(prior->unknowns), prior->deviation);
    if (prior->form == PRIOR_DENSE)
        return store_write_matrix(scope, file, "/prior/root", "[n,m] R, with covariance R R^T", prior->root);
    TRY(write_sparse(scope, file, "/prior/elliptic", "A of the covariance's root R = A^-1 L",
                     prior->elliptic));
    return write_sparse(scope, file, "/prior/load", "L of the covariance's root R = A^-1 L", prior->load);
}

static Status read_root(Scope *scope, const StoreFile *file, Sparse mass, Prior *prior)
{
    const Index n = mass.rows;
    if (store_has(file, "/prior/deviation")) {
        double *deviation;
        TRY(store_load_reals(scope, file, "/prior/deviation", &SHAPE(n), &deviation));
        return prior_diagonal(scope, deviation, mass, prior);
    }
    if (store_has(file, "/prior/root")) {
        Matrix root;
        TRY(store_load_matrix(scope, file, "/prior/root", n, ANY, &root));
        return prior_dense(scope, root, mass, prior);
    }
    Sparse elliptic, load;
    TRY(read_sparse(scope, file, "/prior/elliptic", n, &elliptic));
    TRY(read_sparse(scope, file, "/prior/load", n, &load));
    return in_context(prior_elliptic(scope, elliptic, load, mass, prior), scope, "%s", file->path);
}

Status prior_read(Scope *scope, const StoreFile *file, Prior *prior)
{
    Shape nodal = SHAPE(ANY);
    Sparse mass;
    TRY(store_shape(scope, file, "/prior/mean", &nodal));
    TRY(read_sparse(scope, file, "/prior/mass", nodal.size[0], &mass));
    TRY(read_root(scope, file, mass, prior));
    TRY(store_read(scope, file, "/prior/mean", STORE_DOUBLE, nodal, prior->mean));
    TRY(store_read(scope, file, "/prior/variance", STORE_DOUBLE, nodal, prior->variance));
    return store_read(scope, file, "/prior/trace", STORE_DOUBLE, SHAPE(1), &prior->trace);
}
