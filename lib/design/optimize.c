#include "design/optimize.h"

#include "core/memory.h"
#include "core/parallel.h"
#include "design/coarse.h"
#include "design/exact.h"
#include "design/feasible.h"
#include "design/relaxed.h"

#include <math.h>

/* Operations that an AUTOMATIC effort may take beyond its least: a small part of a second. */
static const double SPARE_WORK = 6e9;

enum {
    SPARE_STRIPS = 16,  /* beyond the design's own */
    THOROUGH_STEPS = 20 /* from here on, the full spectra are a small part of the work */
};

/* The designs of one problem: all the samples, or one. */
typedef struct {
    const Request *request;
    const Problem *problem;
    Rules rules;
    Index count;
    Design *design;
    Index starts, bound_steps;
    Index provable; /* designs of up to this many sensors are proven */
} Job;

static Index effort(Index given, Index least, Index most, double work)
{
    return given != AUTOMATIC ? given : (Index)fmax((double)least, fmin((double)most, SPARE_WORK / work));
}

/* A design without rivals needs no search, and is its own bound. */
static bool is_forced(const Rules *rules)
{
    return rules->count == 0 || rules->count == rules->open.count || rules->open.count == 0;
}

static Rules rules_for(const Job *job, Index d)
{
    const Request *request = job->request;
    Rules rules = job->rules;
    rules.count = request->gammas.count ? job->design[d].best.chosen.count : request->fewest + d;
    return rules;
}

static Status scanner_for(Scope *scope, const Job *job, Scanner **scanner)
{
    Index largest = 0;
    for (Index d = 0; d < job->count; d++) {
        const Rules rules = rules_for(job, d);
        Selection empty;
        TRY(selection_new(scope, &rules, &empty));
        largest = index_max(largest, selection_most(&empty));
    }
    const ScanPlan plan = {job->rules.open, largest + SPARE_STRIPS, false, simd_in_use()};
    return scanner_new(scope, job->problem, plan, scanner);
}

/* Up through the counts, each from the one before. Then down again from the one after, and from changed
 * copies of its own best. */
static Status search_counts(Scope *scope, const Job *job)
{
    SCRATCH(scratch, scope);
    Scanner *scanner;
    TRY(scanner_for(scratch, job, &scanner));
    NEW(scratch, Rules, rules, job->count);
    NEW(scratch, Search *, searches, job->count);
    for (Index d = 0; d < job->count; d++) {
        rules[d] = rules_for(job, d);
        if (is_forced(&rules[d]))
            continue;
        TRY(search_new(scratch, scanner, &rules[d], job->request->stop, &job->design[d].best, &searches[d]));
        TRY(search_from(scope, searches[d], d > 0 ? job->design[d - 1].best.chosen : (Indices){0}));
    }
    for (Index d = job->count - 1; d >= 0; d--) {
        Random random = random_stream(job->request->seed, "starts", (uint64_t)rules[d].count);
        Index start = 1;
        if (searches[d] && d + 1 < job->count && start++ < job->starts)
            TRY(search_from(scope, searches[d], job->design[d + 1].best.chosen));
        for (; searches[d] && start < job->starts; start++)
            TRY(search_again(scope, searches[d], &random));
        if (!job->request->each_sample)
            scope_progress(scope, "searching", job->count - d, job->count);
    }
    return OK;
}

static Status polish(Scope *scope, const Job *job)
{
    SCRATCH(scratch, scope);
    Scanner *scanner;
    TRY(scanner_for(scratch, job, &scanner));
    for (Index d = 0; d < job->count; d++) {
        const Rules rules = rules_for(job, d);
        Search *search;
        TRY(search_new(scratch, scanner, &rules, job->request->stop, &job->design[d].best, &search));
        if (!is_forced(&rules))
            TRY(search_from(scope, search, job->design[d].best.chosen));
    }
    return OK;
}

static Status follow_continuations(Scope *scope, const Job *job)
{
    SCRATCH(scratch, scope);
    const Problem *coarse;
    TRY(problem_coarsen(scratch, job->problem, &coarse));
    for (Design *design = job->design; design < job->design + job->count; design++) {
        TRY(continuation_run(scope, job->problem, coarse, job->rules.open, design->gamma, &design->stages));
        const double *weights = design->stages.stage[design->stages.count - 1].weights;
        for (Index j = 0; j < job->problem->sensors; j++)
            if (weights[j] == 1)
                design->best.chosen.item[design->best.chosen.count++] = j;
        if (!job->request->each_sample)
            scope_progress(scope, "continuation", design - job->design + 1, job->count);
    }
    return OK;
}

/* `weights` [s] come from the count before, where there is one, and then need fewer passes. */
static Status certify(Scope *scope, const Job *job, Bounding bounding, Index d, double *weights)
{
    SCRATCH(scratch, scope);
    const Request *request = job->request;
    const Rules rules = rules_for(job, d);
    Design *design = &job->design[d];
    TRY(problem_objective(scope, job->problem, design->best.chosen, &design->best.objective));
    design->bound = bounding.target = design->best.objective;
    const bool searched = (request->polish || request->gammas.count == 0) && !stop_is_due(request->stop);
    if (is_forced(&rules) || (rules.count == 1 && searched)) /* one scan sees every design of one sensor */
        return OK;
    const bool warm =
        request->gammas.count == 0 && matrix_square_sum(matrix_of(weights, 1, rules.limits.sensors)) > 0;
    if (warm && request->bound_steps == AUTOMATIC)
        bounding.steps /= 2;
    Selection empty;
    TRY(selection_new(scratch, &rules, &empty));
    return bound_find(scope, &bounding, &empty, weights, &design->bound);
}

static Status prove(Scope *scope, const Job *job, const Bounding *bounding, Index d, const double *weights)
{
    const Rules rules = rules_for(job, d);
    Design *design = &job->design[d];
    Incumbent *best = &design->best;
    if (is_better(design->bound, best->objective))
        TRY(exact_search(scope, bounding, &rules, weights, best, &design->bound));
    const bool proven = !is_better(design->bound, best->objective);
    TRY(problem_objective(scope, job->problem, best->chosen, &best->objective));
    design->bound = proven ? best->objective : fmin(design->bound, best->objective);
    return OK;
}

/* Every design gets its bound before any proof starts, since one proof may take all the time there is. */
static Status bound_designs(Scope *scope, const Job *job)
{
    SCRATCH(scratch, scope);
    const Request *request = job->request;
    Reals *spectra;
    Matrix weights;
    TRY(bound_spectra(scratch, job->problem, job->rules.open, job->bound_steps >= THOROUGH_STEPS, &spectra));
    TRY(matrix_new(scratch, job->count, job->problem->sensors, DOUBLE, &weights));
    const Bounding bounding = {job->problem, spectra, job->bound_steps, .stop = request->stop};
    for (Index d = 0; d < job->count; d++) {
        if (d > 0)
            matrix_copy(matrix_rows(weights, d - 1, 1), matrix_rows(weights, d, 1));
        TRY(certify(scope, job, bounding, d, matrix_row(weights, d)));
        scope_progress(scope, request->each_sample ? NULL : "bounding", d + 1, job->count);
    }
    for (Index d = 0; d < job->count; d++) {
        const Rules rules = rules_for(job, d);
        Selection empty;
        TRY(selection_new(scratch, &rules, &empty));
        if (request->exact || selection_most(&empty) <= job->provable)
            TRY(prove(scope, job, &bounding, d, matrix_row(weights, d)));
    }
    return OK;
}

/* The stages go into `scope`. */
static Status run_job(Scope *scope, const Job *job)
{
    TRY(job->request->gammas.count ? follow_continuations(scope, job) : search_counts(scope, job));
    if (job->request->polish)
        TRY(polish(scope, job));
    return bound_designs(scope, job);
}

typedef struct {
    Job whole;
    Scope *keepers; /* one for each sample, since a scope serves one thread */
} Singles;

static void end_keeper(void *keeper)
{
    scope_end(keeper);
}

static Status run_single(Scope *scope, void *context, Index sample)
{
    const Singles *singles = context;
    const Problem single = problem_single(singles->whole.problem, sample);
    Job job = singles->whole;
    job.problem = &single;
    job.design += sample * job.count;
    Scope *keeper = &singles->keepers[sample];
    *keeper = (Scope){scope->reason, scope->listener, NULL};
    return run_job(keeper, &job);
}

static Status run_singles(Scope *scope, const Job *whole)
{
    Singles singles = {*whole};
    ALLOC(scope, singles.keepers, whole->problem->samples);
    for (Index i = 0; i < whole->problem->samples; i++)
        TRY(scope_defer(scope, end_keeper, &singles.keepers[i]));
    return parallel_for(scope, "designing", whole->problem->samples, run_single, &singles);
}

/* Every design starts as one that is allowed, so that a request which cannot be met fails before the work. */
static Status start_designs(Scope *scope, const Job *job, Designs *designs)
{
    const Request *request = job->request;
    const Index s = job->problem->sensors;
    ALLOC(scope, designs->item, designs->count);
    for (Index d = 0; d < job->count; d++) {
        SCRATCH(scratch, scope);
        Indices allowed = {0};
        Rules rules = job->rules;
        rules.count = request->fewest + d;
        if (request->gammas.count == 0)
            TRY(feasible_require(scratch, &rules, &allowed));
        for (Index i = d; i < designs->count; i += job->count) {
            Design *design = &designs->item[i];
            design->sample = request->each_sample ? i / job->count : -1;
            design->gamma = request->gammas.count ? request->gammas.item[d] : 0;
            ALLOC(scope, design->best.chosen.item, s);
            incumbent_set(&design->best, allowed, INFINITY);
        }
    }
    return OK;
}

/* The most sensors whose designs could all be visited within the spare work. That takes every strip, and a
 * scan from each smaller design. */
static Index cheaply_provable(const Problem *problem, Index open, double strip)
{
    const double SCAN_OVERHEAD = 1e6;
    double work = (double)open * strip, designs = 1;
    Index size = 0;
    for (; size < open; size++) {
        work += designs * (SCAN_OVERHEAD + scan_work(problem, size, open));
        if (work > SPARE_WORK / 4)
            break;
        designs *= (double)(open - size) / (double)(size + 1);
    }
    return size;
}

Status design_optimize(Scope *scope, const Problem *problem, const Request *request, Designs *designs)
{
    enum { SCANS_A_START = 10 };
    Job job = {request, problem};
    TRY(rules_new(scope, &request->limits, request->most, &job.rules));
    if (request->gammas.count == 0)
        TRY(feasible_require(scope, &job.rules, &(Indices){0}));
    job.count = request->gammas.count ? request->gammas.count : request->most - request->fewest + 1;
    *designs = (Designs){job.count * (request->each_sample ? problem->samples : 1)};
    TRY(memory_require(scope, (double)designs->count * (double)problem->sensors * 2 * sizeof(double),
                       "that many designs"));
    TRY(start_designs(scope, &job, designs));
    job.design = designs->item;

    Selection empty;
    TRY(selection_new(scope, &job.rules, &empty));
    const double strip = 4 * problem_bytes(problem) * (double)problem->readings / sizeof(float);
    const double start =
        SCANS_A_START * (strip + scan_work(problem, selection_most(&empty), problem->sensors));
    /* Swaps alone seldom trade one dear sensor for two cheap ones. */
    const Index least_starts = (job.count > 1 ? 2L : 4L) * (request->limits.capped ? 4 : 1);
    job.starts = effort(request->starts, least_starts, 64, (double)job.count * start);
    job.bound_steps = effort(request->bound_steps, problem->samples < 50 || request->each_sample ? 4 : 2, 300,
                             (double)job.count * relaxed_work(problem));
    job.provable = request->cheap_proofs ? cheaply_provable(problem, job.rules.open.count, strip) : 0;
    return request->each_sample ? run_singles(scope, &job) : run_job(scope, &job);
}

double design_gap(const Design *design)
{
    const double objective = design->best.objective, size = fabs(objective != 0 ? objective : design->bound);
    return size > 0 ? 100 * (objective - design->bound) / size : 0;
}
