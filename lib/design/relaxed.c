#include "design/relaxed.h"

#include "design/projection.h"

#include <lapacke.h>
#include <math.h>

enum { CHUNK_ROWS = 240 }; /* Y goes to DOUBLE in pieces that stay in the cache */

Status weighting_new(Scope *scope, Index sensors, const double *weights, Weighting *made)
{
    *made = (Weighting){.weights = weights};
    ALLOC(scope, made->sensors.item, sensors);
    for (Index j = 0; j < sensors; j++)
        if (weights[j] > 0)
            made->sensors.item[made->sensors.count++] = j;
    return OK;
}

/* H itself, or I - H = U^T U where that is smaller or the model is stiff. */
typedef struct {
    const Model *model;
    Index readings;
    Matrix whole, basis;
    double information;
    double *removed; /* [k]: the diagonal of I - H */
} Covariance;

static Indices chunk_of(Indices sensors, Index first, Index readings)
{
    return (Indices){index_min(sensors.count - first, 1 + CHUNK_ROWS / readings), sensors.item + first};
}

/* Y^T W Y. */
static Status information_matrix(Scope *scope, const Model *model, Index readings, Weighting weighting,
                                 Matrix *sum)
{
    TRY(matrix_new(scope, model->factor.cols, model->factor.cols, DOUBLE, sum));
    SCRATCH(scratch, scope);
    Matrix rows;
    TRY(readings_gather(scratch, model->factor, readings, weighting.sensors, weighting.weights, &rows));
    dense_gram(rows, TRANSPOSED, 0, *sum);
    return OK;
}

static Status invert_information(Scope *scope, Weighting weighting, Covariance *made)
{
    TRY(information_matrix(scope, made->model, made->readings, weighting, &made->whole));
    const Matrix h = made->whole;
    for (Index c = 0; c < h.rows; c++)
        matrix_row(h, c)[c] += 1;
    const bool definite = dense_cholesky(h);
    for (Index c = 0; c < h.rows && definite; c++)
        made->information += log(matrix_get(h, c, c));
    if (!definite || LAPACKE_dpotri_work(LAPACK_COL_MAJOR, 'U', (int)h.rows, h.data, (int)h.stride) != 0)
        return FAIL(scope, "a posterior covariance is not positive definite; check the inputs' units");
    for (Index c = 0; c < h.rows; c++) {
        made->removed[c] = 1 - matrix_get(h, c, c);
        for (Index d = 0; d < c; d++)
            matrix_row(h, d)[c] = matrix_row(h, c)[d];
    }
    return OK;
}

static Status covariance_new(Scope *scope, const Problem *problem, Index sample, Weighting weighting,
                             Covariance *made)
{
    const Model *model = &problem->model[sample];
    const Index k = model->factor.cols;
    *made = (Covariance){model, problem->readings};
    ALLOC(scope, made->removed, k);
    if (3 * weighting.sensors.count * problem->readings > 2 * k && model->strength <= STIFF)
        return invert_information(scope, weighting, made);
    Matrix rows;
    Projection projection;
    TRY(readings_gather(scope, model->factor, problem->readings, weighting.sensors, weighting.weights,
                        &rows));
    TRY(projection_new(scope, rows, &projection));
    made->basis = projection.basis;
    made->information = projection.information;
    for (Index a = 0; a < made->basis.rows; a++)
        for (Index c = 0; c < k; c++)
            made->removed[c] += matrix_row(made->basis, a)[c] * matrix_row(made->basis, a)[c];
    return OK;
}

/* The first `count` columns of rows H. */
static Status times_covariance(Scope *scope, const Covariance *covariance, Matrix rows, Index count,
                               Matrix *product)
{
    if (covariance->whole.data)
        return dense_product(scope, rows, PLAIN, matrix_rows(covariance->whole, 0, count), TRANSPOSED,
                             product);
    Matrix along;
    TRY(matrix_clone(scope, matrix_cols(rows, 0, count), DOUBLE, product));
    TRY(dense_product(scope, rows, PLAIN, covariance->basis, TRANSPOSED, &along));
    dense_multiply(-1, along, PLAIN, matrix_cols(covariance->basis, 0, count), PLAIN, 1, *product);
    return OK;
}

/* For each sensor, the sum over its rows y of |y H diag(weight)^1/2|^2, or of y H y^T / 2 without weights. */
static Status sum_by_sensor(Scope *scope, const Covariance *covariance, Indices asked, const double *weight,
                            Index count, double *sums)
{
    const Index r = covariance->readings;
    for (Index first = 0; first < asked.count;) {
        SCRATCH(scratch, scope);
        const Indices chunk = chunk_of(asked, first, r);
        Matrix rows, product;
        TRY(readings_gather(scratch, covariance->model->factor, r, chunk, NULL, &rows));
        TRY(times_covariance(scratch, covariance, rows, count, &product));
        for (Index i = 0; i < chunk.count; i++)
            sums[first++] =
                weight ? weighted_square_sum(matrix_rows(product, i * r, r), weight)
                       : dense_dot(r * count, matrix_row(rows, i * r), matrix_row(product, i * r)) / 2;
    }
    return OK;
}

Status relaxed_value(Scope *scope, const Problem *problem, Index sample, Weighting weighting, Indices asked,
                     double *value, double *slopes)
{
    SCRATCH(scratch, scope);
    const Model *model = &problem->model[sample];
    Covariance covariance;
    TRY(covariance_new(scratch, problem, sample, weighting, &covariance));
    if (problem->log_det) {
        *value = model->offset - covariance.information;
        return sum_by_sensor(scope, &covariance, asked, NULL, model->factor.cols, slopes);
    }
    *value = model->offset - dense_dot(model->weighted, model->weight, covariance.removed);
    return sum_by_sensor(scope, &covariance, asked, model->weight, model->weighted, slopes);
}

/* With x = diag(I - H), a design of m readings has sum(x) <= m. So for any level t >= 0 it gains at most
 * t m + q . x, with q = max(p - t, 0). And for any matrix X, H_cc >= 2 X_cc - |X_c|^2 - |W^1/2 Y X_c|^2.
 * The best t is the p at which x sums to m, and the best X is H. */
static Status trace_cut(Scope *scope, const Problem *problem, Index sample, Weighting weighting,
                        Indices asked, Index rows, Cut *cut)
{
    const Model *model = &problem->model[sample];
    Covariance covariance;
    TRY(covariance_new(scope, problem, sample, weighting, &covariance));
    Index count = 0;
    for (double sum = 0; count < model->weighted && sum + covariance.removed[count] <= (double)rows; count++)
        sum += covariance.removed[count];
    const double level = count < model->weighted ? model->weight[count] : 0;
    if (!covariance.whole.data) {
        Matrix unit;
        TRY(matrix_new(scope, count, model->factor.cols, DOUBLE, &unit));
        for (Index c = 0; c < count; c++)
            matrix_set(unit, c, c, 1);
        TRY(times_covariance(scope, &covariance, unit, unit.cols, &covariance.whole));
    }
    NEW(scope, double, excess, count);
    cut->intercept = model->offset - level * (double)rows;
    for (Index c = 0; c < count; c++) {
        const Matrix row = matrix_rows(covariance.whole, c, 1);
        const double rest = 1 - matrix_get(row, 0, c);
        excess[c] = fmax(0, model->weight[c] - level);
        cut->intercept -= excess[c] * (rest * rest + matrix_square_sum(matrix_cols(row, 0, c)) +
                                       matrix_square_sum(matrix_cols(row, c + 1, row.cols - c - 1)));
    }
    return sum_by_sensor(scope, &covariance, asked, excess, count, cut->slopes);
}

/* Y^T W Y of a design has at most m eigenvalues l above 0, and log(1 + l) <= t l + t - 1 - log t for any t >
 * 0. So log det(I + Y^T W Y) <= tr(T Y^T W Y) + the sum of t - 1 - log t over the m least eigenvalues of any
 * 0 < T <= I. The best T is the inverse at the weights, with the small eigenvalues pooled into the last of m.
 */
static Status determinant_cut(Scope *scope, const Problem *problem, Index sample, Weighting weighting,
                              Indices asked, Index rows, Cut *cut)
{
    const Model *model = &problem->model[sample];
    const Index k = model->factor.cols, m = index_min(rows, k);
    Covariance turn = {model, problem->readings};
    NEW(scope, double, values, k);
    TRY(information_matrix(scope, model, problem->readings, weighting, &turn.whole));
    TRY(dense_eigen(scope, turn.whole, values));
    Index own = index_max(0, m - 1);
    double pooled = 0;
    for (Index c = own; c < k; c++)
        pooled += fmax(0, values[c]);
    while (own > 0 && values[own - 1] <= pooled / (double)(m - own))
        pooled += fmax(0, values[--own]);
    cut->intercept = model->offset;
    for (Index c = 0; c < k; c++) {
        const double value = c < own ? values[c] : pooled / (double)index_max(1, m - own);
        cut->intercept -= c < m ? (log1p(value) - value / (1 + value)) / 2 : 0;
        values[c] = 0.5 / (1 + value);
    }
    return sum_by_sensor(scope, &turn, asked, values, k, cut->slopes);
}

Status relaxed_cut(Scope *scope, const Problem *problem, Index sample, Weighting weighting, Indices asked,
                   Index rows, Cut *cut)
{
    SCRATCH(scratch, scope);
    TRY((problem->log_det ? determinant_cut : trace_cut)(scratch, problem, sample, weighting, asked, rows,
                                                         cut));
    cut->touch = cut->intercept;
    for (Index i = 0; i < asked.count; i++)
        cut->touch -= cut->slopes[i] * weighting.weights[asked.item[i]];
    return OK;
}

double relaxed_work(const Problem *problem)
{
    const double OVERHEAD = 3e5, k = problem_rank(problem),
                 rows = (double)(problem->sensors * problem->readings);
    const double each = problem->log_det ? (3 * rows + 20 * k) * k * k : (1.5 * rows + 2 * k) * k * k;
    return (double)problem->samples * (OVERHEAD + each);
}
