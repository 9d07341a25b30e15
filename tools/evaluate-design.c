#include "cli/planning.h"
#include "design/evaluate.h"

#include <string.h>

typedef struct {
    SampleRange range;
    AimOptions aim;
    const char *design, *sensors, *keep;
    bool no_worth;
} Settings;

/* The designs to be scored, and what they were made for. */
typedef struct {
    Matrix weights;
    bool *kept;
    Terms terms;
    Index overlap;
} Subject;

static Status subject_of_names(Scope *scope, const Settings *settings, const Ensemble *ensemble,
                               Subject *subject)
{
    const Sensors *sensors = &ensemble->sensors;
    const Index s = sensors->name.count;
    bool all = strcmp(settings->sensors, "all") == 0;
    for (Index j = 0; j < s; j++)
        all &= strcmp(sensors->name.item[j], "all") != 0;
    NEW(scope, bool, listed, s);
    ALLOC(scope, subject->kept, s);
    TRY(flag_sensors(scope, ensemble, "sensors", all ? NULL : settings->sensors, listed));
    TRY(flag_sensors(scope, ensemble, "keep", settings->keep, subject->kept));
    TRY(matrix_new(scope, 1, s, DOUBLE, &subject->weights));
    Index left_out = 0;
    for (Index j = 0; j < s; j++) {
        const bool used = all || listed[j] || subject->kept[j];
        matrix_set(subject->weights, 0, j, used);
        subject->kept[j] |= sensors->existing[j];
        left_out += sensors->existing[j] && !used;
    }
    if (left_out > 0)
        scope_notice(scope,
                     "the layout leaves out %ld of the existing sensors; name them if they should count",
                     left_out);
    return OK;
}

static Status subject_of_file(Scope *scope, Run *run, const Settings *settings, const Ensemble *ensemble,
                              Subject *subject)
{
    StoreFile *file;
    TRY(run_open(run, settings->design, "design", &file));
    TRY(designs_read(scope, file, &ensemble->sensors, &subject->weights, &subject->kept));
    TRY(terms_read(scope, file, &subject->terms));
    TRY(designs_overlap(scope, file, &ensemble->samples, &subject->overlap));
    const double *weights = subject->weights.data;
    for (Index i = 0; i < subject->weights.rows * subject->weights.cols && !settings->no_worth; i++)
        if (weights[i] != 0 && weights[i] != 1)
            return FAIL(scope, "%s: it has weights between 0 and 1; score them with --no-worth", file->path);
    Reals *times = &subject->terms.times;
    for (Index i = 0; i < times->count && settings->aim.times.count == 0; i++)
        if (sensors_find_time(&ensemble->sensors, times->item[i]) < 0) {
            scope_notice(scope, "the model lacks the design's time %.15g, so all its own times are used",
                         times->item[i]);
            times->count = 0;
        }
    return OK;
}

static void summarise(FILE *summary, const Evaluation *evaluation)
{
    fputs("design\tsensors\tobjective\tmean\tstandard_error\tp2\tp25\tp75\tp98\tshare\n", summary);
    for (Index d = 0; d < evaluation->weights.rows; d++) {
        Index count = 0;
        for (Index j = 0; j < evaluation->weights.cols; j++)
            count += matrix_get(evaluation->weights, d, j) > 0;
        fprintf(summary, "%ld\t%ld\t%.8g\t%.8g\t%.4g", d, count, evaluation->objective[d],
                evaluation->mean[d], evaluation->standard_error[d]);
        for (Index p = 0; p < PERCENTILES; p++)
            fprintf(summary, "\t%.6g", matrix_get(evaluation->percentiles, d, p));
        fprintf(summary, "\t%.4g\n", evaluation->share[d]);
    }
}

static Status evaluate(Scope *scope, Run *run, void *context)
{
    const Settings *settings = context;
    if (!settings->design == !settings->sensors)
        return MISUSE(scope, "say what to score: give either --design or --sensors");
    if (settings->design && settings->keep)
        return MISUSE(scope, "--keep goes with --sensors; a design file names its own kept sensors");
    TRY(terms_from_options(scope, &settings->aim, &(Terms){0}));

    Ensemble ensemble;
    Subject subject = {0};
    Aim aim;
    TRY(run_open_ensemble(run, ENSEMBLE_KINDS, settings->range, &ensemble));
    TRY(settings->design ? subject_of_file(scope, run, settings, &ensemble, &subject)
                         : subject_of_names(scope, settings, &ensemble, &subject));
    TRY(terms_from_options(scope, &settings->aim, &subject.terms));
    TRY(aim_from_terms(scope, &ensemble, &subject.terms, &aim));
    aim.kept = subject.kept;
    StoreFile *output;
    TRY(run_create(run, "evaluation", &output));

    Evaluation evaluation;
    TRY(design_evaluate(scope, &ensemble, &aim, subject.weights, !settings->no_worth, &evaluation));
    if (subject.overlap > 0)
        scope_notice(
            scope,
            "warning: the design was fitted on %ld of these %ld samples, so its score is optimistic; "
            "held-out samples (--first) give a fair one",
            subject.overlap, ensemble.samples.count);
    TRY(evaluation_write(scope, output, &ensemble, &evaluation));
    TRY(store_write(scope, output, "/fitted_overlap", "[1] how many of the samples the design was fitted on",
                    STORE_INDEX, SHAPE(1), &subject.overlap));
    summarise(run->summary, &evaluation);
    return terms_write(scope, output, &subject.terms);
}

int main(int argc, char **argv)
{
    Settings settings = {0};
    const Option options[] = {
        {"design", "DESIGN", NULL, "score every design in this file", .input = &settings.design},
        {"sensors", "NAMES", NULL, "or score one layout: names separated by commas, a file of names, or all",
         .input = &settings.sensors},
        {"keep", "NAMES", NULL, "add these to --sensors, as ones that --noise-factor leaves alone",
         .input = &settings.keep},
        AIM_OPTIONS(settings.aim, "the design's, or "),
        SAMPLE_RANGE_OPTIONS(settings.range),
        {"no-worth", NULL, NULL, "save the time for the worth of each sensor", .flag = &settings.no_worth},
        {0},
    };
    const Tool tool = {
        .name = "evaluate-design",
        .operands = "FORWARD_OR_BASIS...",
        .purpose = "Scores designs by the variance that they remove, and says what each sensor is worth.",
        .example = "held-out.h5 --design design.h5 -o evaluation.h5",
        .least_inputs = 1,
        .most_inputs = ANY,
        .options = options,
        .run = evaluate,
    };
    return tool_main(&tool, &settings, argc, argv);
}
