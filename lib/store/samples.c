#include "store/samples.h"

#include <stdlib.h>

static int compare_ids(const void *left, const void *right)
{
    const SampleId *a = left, *b = right;
    if (a->index != b->index)
        return a->index < b->index ? -1 : 1;
    return (a->key > b->key) - (a->key < b->key);
}

static int compare_keys(const void *left, const void *right)
{
    const SampleId *a = left, *b = right;
    return a->key != b->key ? (a->key < b->key ? -1 : 1) : (a->file > b->file) - (a->file < b->file);
}

static Status append_ids(Scope *scope, Index place, Index count, SampleSet *set)
{
    SCRATCH(scratch, scope);
    const StoreFile *file = set->files.item[place];
    Digest problem;
    TRY(store_read(scope, file, "/problem", STORE_DIGEST, SHAPE(1), &problem));
    if (place > 0 && problem != set->problem)
        return FAIL(scope,
                    "%s and %s do not belong together: they come from different data or options; "
                    "compare their 'history' attributes",
                    set->files.item[0]->path, file->path);
    set->problem = problem;
    NEW(scratch, Index, index, count);
    NEW(scratch, Digest, key, count);
    TRY(store_read(scope, file, "/sample/index", STORE_INDEX, SHAPE(count), index));
    TRY(store_read(scope, file, "/sample/key", STORE_DIGEST, SHAPE(count), key));
    for (Index row = 0; row < count; row++)
        set->item[set->count++] = (SampleId){index[row], key[row], place, row};
    return OK;
}

Status samples_join(Scope *scope, StoreFiles files, SampleSet *set)
{
    SCRATCH(scratch, scope);
    NEW(scratch, Index, count, files.count);
    Index total = 0;
    for (Index i = 0; i < files.count; i++) {
        Shape shape = SHAPE(ANY);
        TRY(store_shape(scope, files.item[i], "/sample/index", &shape));
        if (shape.size[0] == 0)
            return FAIL(scope, "%s: it holds no samples", files.item[i]->path);
        total += count[i] = shape.size[0];
    }
    *set = (SampleSet){.files = files};
    ALLOC(scope, set->item, total);
    for (Index i = 0; i < files.count; i++)
        TRY(append_ids(scope, i, count[i], set));

    qsort(set->item, (size_t)total, sizeof *set->item, compare_keys);
    for (Index i = 1; i < total; i++) {
        const SampleId *id = &set->item[i];
        if (id[-1].key == id->key)
            return FAIL(scope, "%s and %s both hold sample %ld; give each sample once",
                        files.item[id[-1].file]->path, files.item[id->file]->path, id->index);
    }
    qsort(set->item, (size_t)total, sizeof *set->item, compare_ids);
    return OK;
}

Status samples_read(Scope *scope, StoreFile *file, SampleSet *set)
{
    NEW(scope, StoreFile *, only, 1);
    *only = file;
    return samples_join(scope, (StoreFiles){1, only}, set);
}

Status samples_keep_range(Scope *scope, SampleSet *set, Index first, Index count)
{
    Index skipped = 0;
    while (skipped < set->count && set->item[skipped].index < first)
        skipped++;
    if (set->count - skipped < index_max(1, count))
        return FAIL(scope, "%s: too few samples from number %ld on; the inputs hold %ld, numbered %ld to %ld",
                    set->files.item[0]->path, first, set->count, set->item[0].index,
                    set->item[set->count - 1].index);
    set->item += skipped;
    set->count = count ? count : set->count - skipped;
    return OK;
}

Index samples_find(const SampleSet *set, SampleId id)
{
    if (!set->count)
        return -1;
    const SampleId *found = bsearch(&id, set->item, (size_t)set->count, sizeof id, compare_ids);
    return found ? found - set->item : -1;
}

Status samples_overlap(Scope *scope, const SampleSet *a, const SampleSet *b, Index *overlap)
{
    SCRATCH(scratch, scope);
    const Index total = a->count + b->count;
    NEW(scratch, SampleId, both, total);
    for (Index i = 0; i < total; i++)
        both[i] = i < a->count ? a->item[i] : b->item[i - a->count];
    qsort(both, (size_t)total, sizeof *both, compare_keys);
    *overlap = 0;
    for (Index i = 1; i < total; i++)
        *overlap += both[i].key == both[i - 1].key;
    return OK;
}

Status samples_read_row(Scope *scope, const SampleSet *set, Index sample, const char *name, Shape shape,
                        double *values)
{
    Shape whole = {.rank = shape.rank + 1, .size = {ANY}};
    for (int axis = 0; axis < shape.rank; axis++)
        whole.size[axis + 1] = shape.size[axis];
    const SampleId id = set->item[sample];
    return store_read_row(scope, set->files.item[id.file], name, STORE_DOUBLE, whole, id.row, values);
}

Status samples_in_context(Status status, Scope *scope, const SampleSet *set, Index sample)
{
    const SampleId id = set->item[sample];
    return in_context(status, scope, "%s: sample %ld", set->files.item[id.file]->path, id.index);
}

Status samples_write(Scope *scope, StoreFile *file, const SampleSet *set)
{
    SCRATCH(scratch, scope);
    NEW(scratch, Index, index, set->count);
    NEW(scratch, Digest, key, set->count);
    for (Index i = 0; i < set->count; i++) {
        index[i] = set->item[i].index;
        key[i] = set->item[i].key;
    }
    TRY(store_write(scope, file, "/problem", "fingerprint of the data and options that the samples share",
                    STORE_DIGEST, SHAPE(1), &set->problem));
    TRY(store_write(scope, file, "/sample/index", "[N] each sample's number", STORE_INDEX, SHAPE(set->count),
                    index));
    return store_write(scope, file, "/sample/key", "[N] fingerprint that tells a sample from every other",
                       STORE_DIGEST, SHAPE(set->count), key);
}
