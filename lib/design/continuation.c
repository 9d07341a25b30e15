#include "design/continuation.h"

#include "core/parallel.h"
#include "design/quasi_newton.h"
#include "design/relaxed.h"
#include "design/risk.h"

#include <math.h>
#include <string.h>

static const double ALPHA = 0.1, SHRINK = 2.0 / 3;

/* A stage ends when steps gain less than this share of what the sensors gain. */
static const double TOLERANCE = 1e-5;

/* A sensor at 0 returns when its gain per weight exceeds the penalty's by this share. */
static const double MARGIN = 0.02;

enum { STEPS_A_ROUND = 12, MOST_ROUNDS = 60 };

double continuation_penalty(double epsilon, double weight, double *slope)
{
    const double x = ALPHA * weight;
    if (epsilon == 0 || x < epsilon / 2) {
        *slope = epsilon == 0 ? ALPHA : ALPHA / epsilon;
        return *slope * weight;
    }
    const double u = fmax(0, (2 * epsilon - x) / (1.5 * epsilon));
    *slope = ALPHA * u * u / epsilon;
    return 1 - u * u * u / 2;
}

typedef struct {
    const Problem *problem;
    Indices candidates;
    double gamma, epsilon;
    double empty;     /* phi(0) */
    double *weights;  /* [s] */
    double objective; /* phi there, and how fast it falls with each weight */
    double *slopes;   /* [s] */
    Indices working;  /* the sensors that a round may move */
    double *scale;    /* [working]: a weight is scale x */
    double unit;      /* of the values that L-BFGS-B sees */
} Path;

typedef struct {
    const Problem *problem;
    Weighting weighting;
    Indices asked;
    Matrix table; /* a sample's value, and then its slopes */
} Gradient;

static Status measure_sample(Scope *scope, void *context, Index sample)
{
    const Gradient *job = context;
    double *row = matrix_row(job->table, sample);
    return relaxed_value(scope, job->problem, sample, job->weighting, job->asked, row, row + 1);
}

/* Sets the objective, and the slopes of these sensors. */
static Status measure(Scope *scope, Path *path, Indices asked)
{
    SCRATCH(scratch, scope);
    Gradient job = {path->problem, .asked = asked};
    NEW(scratch, double, mean, 1 + asked.count);
    TRY(weighting_new(scratch, path->problem->sensors, path->weights, &job.weighting));
    TRY(matrix_new(scratch, path->problem->samples, 1 + asked.count, DOUBLE, &job.table));
    TRY(parallel_for(scope, NULL, path->problem->samples, measure_sample, &job));
    TRY(risk_of_columns(scope, 1, job.table, mean));
    path->objective = mean[0];
    for (Index i = 0; i < asked.count; i++)
        path->slopes[asked.item[i]] = mean[1 + i];
    return OK;
}

static double price(const Path *path, Index sensor)
{
    double slope;
    continuation_penalty(path->epsilon, path->weights[sensor], &slope);
    return path->gamma * slope;
}

static double total_penalty(const Path *path)
{
    double sum = 0, slope;
    for (Index j = 0; j < path->problem->sensors; j++)
        sum += continuation_penalty(path->epsilon, path->weights[j], &slope);
    return path->gamma * sum;
}

static void set_weights(Path *path, const double *x)
{
    for (Index i = 0; i < path->working.count; i++)
        path->weights[path->working.item[i]] =
            x[i] >= 1 / path->scale[i] ? 1 : fmax(0, path->scale[i] * x[i]);
}

static Status evaluate(Scope *scope, void *context, const double *x, double *value, double *gradient)
{
    Path *path = context;
    set_weights(path, x);
    TRY(measure(scope, path, path->working));
    *value = (path->objective - path->empty + total_penalty(path)) / path->unit;
    for (Index i = 0; i < path->working.count; i++) {
        const Index j = path->working.item[i];
        gradient[i] = path->scale[i] * (price(path, j) - path->slopes[j]) / path->unit;
    }
    return OK;
}

/* Chooses the sensors with a weight, and those that want one. Returns how many of the latter there are. */
static Index choose_working(Path *path)
{
    Index returning = path->working.count = 0;
    for (Index i = 0; i < path->candidates.count; i++) {
        const Index j = path->candidates.item[i];
        const bool returns = path->weights[j] == 0 && path->slopes[j] > (1 + MARGIN) * price(path, j);
        returning += returns;
        if (returns || path->weights[j] > 0)
            path->working.item[path->working.count++] = j;
    }
    return returning;
}

/* Some steps of L-BFGS-B on the working set. The curvature along a weight w is about slope / w, which sets
 * the scale, since the weights span orders of magnitude. */
static Status descend(Scope *scope, Path *path)
{
    SCRATCH(scratch, scope);
    const Index n = path->working.count;
    NEW(scratch, double, x, n);
    NEW(scratch, double, upper, n);
    double typical = 0;
    for (Index i = 0; i < n; i++)
        typical += path->weights[path->working.item[i]] / (double)n;
    path->unit = fmax(path->empty - path->objective, path->gamma * 1e-3);
    for (Index i = 0; i < n; i++) {
        const Index j = path->working.item[i];
        const double slope = fmax(fmax(path->slopes[j], price(path, j)), 1e-9 * path->unit);
        path->scale[i] = sqrt((path->weights[j] + (typical > 0 ? 0.3 * typical : 1)) * path->unit / slope);
        upper[i] = 1 / path->scale[i];
        x[i] = path->weights[j] == 1 ? upper[i] : fmin(upper[i], path->weights[j] / path->scale[i]);
    }
    TRY(quasi_newton_minimise(scope, &(Descent){n, upper, evaluate, path, TOLERANCE, STEPS_A_ROUND}, x));
    set_weights(path, x);
    /* Where the penalty is flat, more weight can only help. */
    for (Index i = 0; i < n; i++)
        if (path->epsilon > 0 && ALPHA * path->weights[path->working.item[i]] >= 2 * path->epsilon)
            path->weights[path->working.item[i]] = 1;
    return OK;
}

/* Rounds on a working set, until one gains little and the full gradient shows that no other sensor would
 * help. The slopes are up to date on entry and on return. */
static Status solve_stage(Scope *scope, Path *path)
{
    choose_working(path);
    for (Index round = 0; round < MOST_ROUNDS && path->working.count > 0; round++) {
        const double before = path->objective + total_penalty(path);
        TRY(descend(scope, path));
        TRY(measure(scope, path, path->candidates));
        const double gained = (before - path->objective - total_penalty(path)) / path->unit;
        const Index returning = choose_working(path);
        if (gained <= TOLERANCE * (returning ? 1 : 10 * STEPS_A_ROUND))
            break;
    }
    return OK;
}

/* Binary weights are final once a weight of 1 pays the whole of gamma. */
static bool is_final(const Path *path)
{
    for (Index j = 0; j < path->problem->sensors; j++)
        if (path->weights[j] != 0 && (path->weights[j] != 1 || price(path, j) > 0))
            return false;
    return true;
}

static Status record(Scope *scope, const Path *path, Stages *stages)
{
    Stage *stage = &stages->stage[stages->count++];
    *stage = (Stage){path->epsilon, path->objective, total_penalty(path)};
    ALLOC(scope, stage->weights, path->problem->sensors);
    memcpy(stage->weights, path->weights, (size_t)path->problem->sensors * sizeof *path->weights);
    return OK;
}

Status continuation_run(Scope *scope, const Problem *problem, Indices candidates, double gamma,
                        Stages *stages)
{
    SCRATCH(scratch, scope);
    Path path = {problem, candidates, gamma};
    *stages = (Stages){0};
    ALLOC(scope, stages->stage, MOST_STAGES);
    ALLOC(scratch, path.weights, problem->sensors);
    ALLOC(scratch, path.slopes, problem->sensors);
    ALLOC(scratch, path.scale, problem->sensors);
    ALLOC(scratch, path.working.item, problem->sensors);
    TRY(problem_objective(scope, problem, (Indices){0}, &path.empty));
    for (Index i = 0; i < candidates.count; i++)
        path.weights[candidates.item[i]] = 0.5;
    TRY(measure(scope, &path, candidates));
    do {
        if (stages->count == MOST_STAGES)
            return FAIL(scope, "the weights for --gamma %g were not binary after %d stages; use --budget",
                        gamma, MOST_STAGES);
        path.epsilon = stages->count ? pow(SHRINK, (double)stages->count) : 0;
        TRY(solve_stage(scope, &path));
        TRY(record(scope, &path, stages));
    } while (!is_final(&path));
    return OK;
}
