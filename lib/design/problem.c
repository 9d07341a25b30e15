#include "design/problem.h"

#include "core/memory.h"
#include "core/parallel.h"
#include "design/projection.h"
#include "design/risk.h"

#include <math.h>
#include <string.h>

/* A dropped singular value of this size, in units of the noise, would have removed 1% of its variance. */
static const double LARGEST_CUT = 0.1;

Status aim_check_noise(Scope *scope, const Aim *aim, const Ensemble *ensemble)
{
    if (aim->noise_factor >= 1 || ensemble->cut <= LARGEST_CUT * aim->noise_factor)
        return OK;
    return FAIL(scope,
                "%s: it was truncated at %.3g of its noise, too coarsely for --noise-factor %g; use a factor "
                "of at least %.3g, or make the file again with less noise or a finer truncation",
                ensemble->samples.files.item[0]->path, ensemble->cut, aim->noise_factor,
                fmin(1, 1.005 * ensemble->cut / LARGEST_CUT));
}

double aim_goal_variance(const Aim *aim, const Sample *sample)
{
    double sum = 0;
    for (Index g = 0; g < aim->goals.count && aim->criterion == CRITERION_GOAL; g++)
        sum += sample->goal_variance[aim->goals.item[g]];
    return sum;
}

/* G with tr(G H G^T) the variance that the criterion counts. It has no rows for the determinant. */
static Status criterion_root(Scope *scope, const Aim *aim, const Sample *sample, Matrix *root)
{
    const Index k = sample->factor.cols;
    if (aim->criterion == CRITERION_GOAL)
        return readings_gather(scope, sample->goal_factor, 1, aim->goals, NULL, root);
    TRY(matrix_new(scope, aim->criterion == CRITERION_A ? k : 0, k, DOUBLE, root));
    for (Index c = 0; c < root->rows; c++)
        matrix_set(*root, c, c, sqrt(fmax(0, sample->weight[c])));
    return OK;
}

/* Moves to coordinates in which the kept sensors' posterior is standard normal. */
static Status absorb(Scope *scope, Matrix kept, bool log_det, Matrix *factor, Matrix *root, double *gain)
{
    Reflections reflections;
    TRY(readings_compress(scope, kept, &kept));
    TRY(reflections_of_readings(scope, kept, &reflections, gain));
    TRY(reflections_split(scope, &reflections, *factor, factor));
    TRY(reflections_split(scope, &reflections, *root, root));
    const Index along = reflections.vectors.rows;
    if (!log_det)
        *gain = matrix_square_sum(matrix_cols(*root, 0, along));
    *factor = matrix_cols(*factor, along, kept.cols);
    *root = matrix_cols(*root, along, kept.cols);
    return OK;
}

/* Turns the coordinates so that G^T G = diag(p). A few goals need only as many reflections. */
static Status diagonalise(Scope *scope, Matrix factor, Matrix root, Model *model)
{
    SCRATCH(scratch, scope);
    const Index count = model->weighted = index_min(root.rows, root.cols);
    if (count < root.cols) {
        Reflections reflections;
        Matrix vectors;
        TRY(matrix_clone(scratch, root, DOUBLE, &vectors));
        TRY(reflections_new(scratch, vectors, &reflections));
        TRY(reflections_apply(scratch, &reflections, PLAIN, factor));
        TRY(reflections_apply(scratch, &reflections, PLAIN, root));
    }
    Matrix turn, turned;
    TRY(matrix_new_uninitialised(scratch, count, count, DOUBLE, &turn));
    dense_gram(matrix_cols(root, 0, count), TRANSPOSED, 0, turn);
    TRY(dense_eigen(scratch, turn, model->weight));
    TRY(dense_product(scratch, matrix_cols(factor, 0, count), PLAIN, turn, TRANSPOSED, &turned));
    matrix_copy(turned, matrix_cols(factor, 0, count));
    return OK;
}

static Status change_coordinates(Scope *scope, const Aim *aim, const Sample *sample, Index readings,
                                 Indices kept, Model *model)
{
    Matrix factor = sample->factor, root, known;
    TRY(criterion_root(scope, aim, sample, &root));
    if (kept.count > 0) {
        double gain;
        TRY(readings_gather(scope, factor, readings, kept, NULL, &known));
        TRY(absorb(scope, known, aim->criterion == CRITERION_D, &factor, &root, &gain));
        model->offset -= gain;
    } else {
        TRY(matrix_clone(scope, factor, DOUBLE, &factor));
    }
    if (root.rows > 0)
        TRY(diagonalise(scope, factor, root, model));
    matrix_copy(factor, model->factor);
    return OK;
}

typedef struct {
    const Ensemble *ensemble; /* or else the samples */
    const Sample *samples;
    const Aim *aim;
    Problem *problem;
    Indices kept;
    double *goal_variance; /* [samples] */
} Loading;

static Status fill_model(Scope *scope, void *context, Index turn)
{
    const Loading *job = context;
    const Index i = problem_turn(job->problem, turn);
    const Aim *aim = job->aim;
    Model *model = &job->problem->model[i];
    Sample sample;
    if (job->ensemble)
        TRY(ensemble_read(scope, job->ensemble, i, FACTORS_ONLY, &sample));
    else
        sample = job->samples[i];
    model->offset = job->goal_variance[i] = aim_goal_variance(aim, &sample);
    if (job->kept.count > 0 || aim->criterion == CRITERION_GOAL) {
        TRY(change_coordinates(scope, aim, &sample, job->problem->readings, job->kept, model));
    } else {
        matrix_copy(sample.factor, model->factor);
        model->weighted = aim->criterion == CRITERION_A ? sample.factor.cols : 0;
        memcpy(model->weight, sample.weight, (size_t)model->weighted * sizeof *model->weight);
    }
    for (Index c = 0; c < model->weighted; c++)
        model->weight[c] = fmax(0, model->weight[c]);
    if (aim->noise_factor != 1)
        matrix_scale(model->factor, 1 / aim->noise_factor);
    model->strength = readings_strength(model->factor);
    if (!(model->strength < 1e100))
        return FAIL(scope, "the model is too large beside its noise to compute with; check the units");
    return OK;
}

static Status fill_models(Scope *scope, Loading job)
{
    SCRATCH(scratch, scope);
    Problem *problem = job.problem;
    problem->log_det = job.aim->criterion == CRITERION_D;
    problem->tail = job.aim->tail;
    ALLOC(scratch, job.goal_variance, problem->samples);
    ALLOC(scratch, job.kept.item, problem->sensors);
    for (Index j = 0; j < problem->sensors; j++)
        if (job.aim->kept[j])
            job.kept.item[job.kept.count++] = j;
    TRY(parallel_for(scope, job.ensemble ? "reading" : NULL, problem->samples, fill_model, &job));
    const double common = risk_of(1, problem->samples, job.goal_variance);
    for (Index i = 0; i < problem->samples; i++)
        problem->model[i].offset -= common;
    return OK;
}

Status problem_load(Scope *scope, const Ensemble *ensemble, const Aim *aim, Problem *problem)
{
    enum { WORKING_COPIES = 4 };
    const Index count = ensemble->samples.count, rows = sensors_rows(&ensemble->sensors);
    const Precision precision = ensemble_precision(ensemble);
    TRY(aim_check_noise(scope, aim, ensemble));
    double entries = 0;
    for (Index i = 0; i < count; i++)
        entries += (double)rows * (double)ensemble_rank(ensemble, i);
    const double working = WORKING_COPIES * sizeof(double) * (double)parallel_threads(count) / (double)count;
    TRY(memory_require(scope, entries * ((double)precision_size(precision) + working),
                       "a design on that many samples"));
    *problem = (Problem){count, ensemble->sensors.name.count, ensemble->sensors.readings};
    ALLOC(scope, problem->model, count);
    /* In one piece, which can lie in large pages. */
    char *memory = scope_alloc_uninitialised(scope, (Index)entries, precision_size(precision));
    if (!memory)
        return FAILED;
    for (Index i = 0; i < count; i++) {
        const Index rank = ensemble_rank(ensemble, i);
        problem->model[i].factor = (Matrix){memory, rows, rank, rank, precision};
        memory += (size_t)(rows * rank) * precision_size(precision);
        ALLOC(scope, problem->model[i].weight, rank);
    }
    return fill_models(scope, (Loading){.ensemble = ensemble, .aim = aim, .problem = problem});
}

Status problem_of_samples(Scope *scope, Index count, const Sample *samples, Index readings, const Aim *aim,
                          Problem *problem)
{
    *problem = (Problem){count, samples[0].factor.rows / readings, readings};
    ALLOC(scope, problem->model, count);
    for (Index i = 0; i < count; i++) {
        const Matrix factor = samples[i].factor;
        ALLOC(scope, problem->model[i].weight, factor.cols);
        TRY(matrix_new_uninitialised(scope, factor.rows, factor.cols, factor.precision,
                                     &problem->model[i].factor));
    }
    return fill_models(scope, (Loading){.samples = samples, .aim = aim, .problem = problem});
}

Problem problem_single(const Problem *problem, Index sample)
{
    return (Problem){1, problem->sensors, problem->readings, problem->model + sample, problem->log_det, 1};
}

Index problem_turn(const Problem *problem, Index turn)
{
    enum { BANDS = 8 };
    const Index length = problem->samples / BANDS;
    return turn < BANDS * length ? turn % BANDS * length + turn / BANDS : turn;
}

double problem_rank(const Problem *problem)
{
    double sum = 0;
    for (Index i = 0; i < problem->samples; i++)
        sum += (double)problem->model[i].factor.cols;
    return sum / (double)problem->samples;
}

double problem_bytes(const Problem *problem)
{
    const Matrix first = problem->model[0].factor;
    return problem_rank(problem) * (double)(problem->samples * first.rows * precision_size(first.precision));
}

typedef struct {
    const Problem *problem;
    Indices chosen;
    double *values;
} Scoring;

Status model_value(Scope *scope, const Model *model, Index readings, bool log_det, Indices chosen,
                   double *value)
{
    SCRATCH(scratch, scope);
    Matrix rows;
    Projection projection;
    TRY(readings_gather(scratch, model->factor, readings, chosen, NULL, &rows));
    TRY(projection_new(scratch, rows, &projection));
    *value = model->offset -
             (log_det ? projection.information : weighted_square_sum(projection.basis, model->weight));
    return OK;
}

static Status score_sample(Scope *scope, void *context, Index i)
{
    const Scoring *job = context;
    const Problem *problem = job->problem;
    return model_value(scope, &problem->model[i], problem->readings, problem->log_det, job->chosen,
                       &job->values[i]);
}

Status problem_objective(Scope *scope, const Problem *problem, Indices chosen, double *objective)
{
    SCRATCH(scratch, scope);
    NEW(scratch, double, values, problem->samples);
    TRY(parallel_for(scope, NULL, problem->samples, score_sample, &(Scoring){problem, chosen, values}));
    *objective = risk_of(problem->tail, problem->samples, values);
    return OK;
}
