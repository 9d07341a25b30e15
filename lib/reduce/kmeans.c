#include "reduce/kmeans.h"

#include "core/parallel.h"
#include "core/random.h"

#include <math.h>

enum { MOST_ROUNDS = 1000 };

typedef struct {
    Matrix points;
    Index seed;
    Partition *best;
    double least_spread;
} Search;

typedef struct {
    Matrix centres;
    Index *label, *size;
    double *distance; /* [points]: squared, to the point's own centre */
} Attempt;

static double distance_between(Matrix points, Index i, Matrix centres, Index c)
{
    const double *a = matrix_row(points, i), *b = matrix_row(centres, c);
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (Index j = 0; j < points.cols; j++)
        sum += (a[j] - b[j]) * (a[j] - b[j]);
    return sum;
}

/* Moves a point to centre c if that is nearer. */
static bool offer(Matrix points, Index i, Index c, Attempt *attempt)
{
    const double distance = distance_between(points, i, attempt->centres, c);
    if (distance >= attempt->distance[i])
        return false;
    attempt->distance[i] = distance;
    attempt->label[i] = c;
    return true;
}

/* Each new centre is a point, drawn in proportion to its squared distance from the earlier ones. */
static void choose_centres(Matrix points, Random *random, Attempt *attempt)
{
    for (Index i = 0; i < points.rows; i++)
        attempt->distance[i] = INFINITY;
    Index next = random_below(random, points.rows);
    for (Index c = 0; c < attempt->centres.rows; c++) {
        matrix_copy(matrix_rows(points, next, 1), matrix_rows(attempt->centres, c, 1));
        double total = 0;
        for (Index i = 0; i < points.rows; i++) {
            offer(points, i, c, attempt);
            total += attempt->distance[i];
        }
        double target = total * random_uniform(random);
        for (next = 0; next < points.rows - 1 && (target -= attempt->distance[next]) >= 0;)
            next++;
    }
}

/* An empty cluster takes the farthest point that leaves no other empty. */
static void fill_clusters(Index points, Attempt *attempt)
{
    for (Index c = 0; c < attempt->centres.rows; c++)
        attempt->size[c] = 0;
    for (Index i = 0; i < points; i++)
        attempt->size[attempt->label[i]]++;
    for (Index c = 0; c < attempt->centres.rows; c++) {
        Index farthest = -1;
        for (Index i = 0; i < points && attempt->size[c] == 0; i++)
            if (attempt->size[attempt->label[i]] > 1 &&
                (farthest < 0 || attempt->distance[i] > attempt->distance[farthest]))
                farthest = i;
        if (farthest >= 0) {
            attempt->size[attempt->label[farthest]]--;
            attempt->label[farthest] = c;
            attempt->size[c] = 1;
        }
    }
}

static void move_centres(Matrix points, Attempt *attempt)
{
    fill_clusters(points.rows, attempt);
    matrix_zero(attempt->centres);
    for (Index i = 0; i < points.rows; i++)
        matrix_add(1 / (double)attempt->size[attempt->label[i]], matrix_rows(points, i, 1),
                   matrix_rows(attempt->centres, attempt->label[i], 1));
    for (Index i = 0; i < points.rows; i++)
        attempt->distance[i] = distance_between(points, i, attempt->centres, attempt->label[i]);
}

static Status run_start(Scope *scope, void *context, Index start, void *result)
{
    const Search *search = context;
    const Matrix points = search->points;
    Attempt *attempt = result;
    TRY(matrix_new(scope, search->best->clusters, points.cols, DOUBLE, &attempt->centres));
    ALLOC(scope, attempt->label, points.rows);
    ALLOC(scope, attempt->distance, points.rows);
    ALLOC(scope, attempt->size, search->best->clusters);
    Random random = random_stream(search->seed, "k-means", (uint64_t)start);
    choose_centres(points, &random, attempt);
    move_centres(points, attempt);
    bool moved = true;
    for (Index round = 0; moved && round < MOST_ROUNDS; round++) {
        moved = false;
        for (Index i = 0; i < points.rows; i++)
            for (Index c = 0; c < attempt->centres.rows; c++)
                moved |= offer(points, i, c, attempt);
        move_centres(points, attempt);
    }
    return OK;
}

static Status keep_best(Scope *scope, void *context, Index start, void *result)
{
    Search *search = context;
    const Attempt *attempt = result;
    Partition *best = search->best;
    double spread = 0;
    for (Index i = 0; i < search->points.rows; i++)
        spread += attempt->distance[i];
    if (start > 0 && spread >= search->least_spread)
        return OK;
    search->least_spread = spread;
    NEW(scope, Index, number_from_one, best->clusters);
    matrix_zero(matrix_of(best->spread, 1, best->clusters));
    for (Index i = 0, seen = 0; i < search->points.rows; i++) {
        Index *number = &number_from_one[attempt->label[i]];
        if (!*number)
            *number = ++seen;
        best->label[i] = *number - 1;
        best->spread[*number - 1] += attempt->distance[i];
    }
    return OK;
}

Status kmeans(Scope *scope, Matrix points, Index clusters, Index starts, Index seed, Partition *partition)
{
    if (clusters > points.rows)
        return FAIL(scope, "%ld samples cannot make %ld clusters; ask for fewer", points.rows, clusters);
    partition->clusters = clusters;
    ALLOC(scope, partition->label, points.rows);
    ALLOC(scope, partition->spread, clusters);
    Search search = {points, seed, partition, INFINITY};
    return parallel_stream(scope, "starts", starts, (Stream){run_start, keep_best, sizeof(Attempt)}, &search);
}
