#include "cli/common.h"
#include "cli/readings.h"
#include "design/posterior.h"
#include "fem/mesh.h"
#include "formats/table.h"

#include <math.h>
#include <string.h>

typedef struct {
    const char *design, *sensors, *readings;
    Index design_index, draws, seed;
    bool draws_given;
    Reals times;
    SampleRange range;
} Settings;

static Status from_design(Run *run, const Settings *settings, const Sensors *sensors, bool *chosen,
                          Reals *times)
{
    Scope *scope = run->scope;
    StoreFile *file;
    Sensors own;
    Matrix weights;
    Index *place;
    TRY(run_open(run, settings->design, "design", &file));
    TRY(sensors_read(scope, file, &own));
    TRY(store_load_matrix(scope, file, "/weights", ANY, own.name.count, &weights));
    TRY(in_context(sensors_match(scope, &own, sensors, &place), scope, "%s", file->path));
    const Index row = settings->design_index < 0 ? weights.rows - 1 : settings->design_index;
    if (row < 0 || row >= weights.rows)
        return FAIL(scope, "%s: it has %ld designs, numbered from 0; check --design-index", file->path,
                    weights.rows);
    for (Index j = 0; j < own.name.count; j++) {
        if (matrix_get(weights, row, j) > 0.5 && place[j] < 0)
            return FAIL(scope, "%s: its sensor '%s' is not in %s", file->path, own.name.item[j],
                        run->inputs.item[0]);
        if (matrix_get(weights, row, j) > 0.5)
            chosen[place[j]] = true;
    }
    bool all_stored = true;
    for (Index t = 0; t < own.readings; t++)
        all_stored &= sensors_find_time(sensors, own.time[t]) >= 0;
    if (times->count == 0 && all_stored)
        *times = (Reals){own.readings, own.time};
    return OK;
}

static Status from_names(Scope *scope, const char *argument, const Sensors *sensors, bool *chosen)
{
    NameIndex index;
    Names names = sensors->name;
    TRY(name_index_new(scope, sensors->name, false, &index));
    if (argument && (strcmp(argument, "all") != 0 || name_index_find(&index, argument) >= 0))
        TRY(table_names_argument(scope, argument, &names));
    for (Index i = 0; i < names.count; i++) {
        const Index j = name_index_find(&index, names.item[i]);
        if (j < 0)
            return FAIL(scope, "--sensors: no sensor is named '%s'; /sensors/name lists them", names.item[i]);
        chosen[j] = true;
    }
    return OK;
}

/* The chosen sensors at the chosen times, without padding. */
static Status plan_readings(Run *run, const Settings *settings, const Sensors *sensors, bool **used)
{
    Scope *scope = run->scope;
    const Index r = sensors->readings;
    Reals times = settings->times;
    NEW(scope, bool, chosen, sensors->name.count);
    NEW(scope, bool, timely, r);
    TRY(settings->design ? from_design(run, settings, sensors, chosen, &times)
                         : from_names(scope, settings->sensors, sensors, chosen));
    for (Index i = 0; i < times.count; i++) {
        const Index t = sensors_find_time(sensors, times.item[i]);
        if (t < 0)
            return FAIL(scope, "%s: it has no readings at time %.15g; /sensors/time lists them",
                        run->inputs.item[0], times.item[i]);
        timely[t] = true;
    }
    ALLOC(scope, *used, sensors_rows(sensors));
    for (Index i = 0; i < sensors_rows(sensors); i++)
        (*used)[i] = chosen[i / r] && (times.count == 0 || timely[i % r]) &&
                     (sensors->reading_name.count == 0 || *sensors->reading_name.item[i]);
    return OK;
}

static Status infer_source(Scope *scope, Run *run, void *context)
{
    const Settings *settings = context;
    if (settings->design ? settings->sensors != NULL : !settings->sensors && !settings->readings)
        return MISUSE(scope,
                      "give either --design or --sensors; with --readings, neither means every sensor there");
    if (settings->draws_given && settings->draws > 0 && !settings->readings)
        return MISUSE(scope, "--draws needs --readings");
    Ensemble ensemble;
    Observations observations = {0};
    TRY(run_open_ensemble(run, ENSEMBLE_KINDS, settings->range, &ensemble));
    TRY(plan_readings(run, settings, &ensemble.sensors, &observations.used));
    if (settings->readings)
        TRY(run_read_readings(run, settings->readings, &ensemble.sensors, &observations.value));
    Index used = 0, missing = 0;
    for (Index i = 0; i < sensors_rows(&ensemble.sensors); i++) {
        const bool absent = observations.used[i] && observations.value && isnan(observations.value[i]);
        observations.used[i] &= !absent;
        missing += absent;
        used += observations.used[i];
    }
    if (missing > 0 && used == 0)
        return FAIL(scope, "%s: it has no value for any of the chosen sensors and times", settings->readings);

    StoreFile *file;
    PosteriorSummary summary;
    TRY(run_create(run, "posterior", &file));
    TRY(mesh_copy(scope, samples_first_file(&ensemble.samples), file));
    TRY(posterior_file_build(scope, &ensemble, observations, settings->readings ? settings->draws : 0,
                             settings->seed, file, &summary));
    fprintf(run->summary,
            "samples\treadings\tmissing\tprior_trace\tposterior_trace\tmisfit\n%ld\t%ld\t%ld\t%.10g\t%.10g\t",
            ensemble.samples.count, used, missing, ensemble.prior_trace, summary.trace);
    if (settings->readings)
        fprintf(run->summary, "%.4g", summary.misfit);
    fputc('\n', run->summary);
    return OK;
}

int main(int argc, char **argv)
{
    Settings settings = {.design_index = -1};
    const Option options[] = {
        {"design", "DESIGN", NULL, "use this design's sensors, and its reading times",
         .input = &settings.design},
        {"design-index", "D", NULL, "which of its designs, from 0 (default: the last)",
         .index = &settings.design_index, .range = {0, 1e9}},
        {"sensors", "NAMES", NULL, "or use these: names separated by commas, a file of names, or 'all'",
         .input = &settings.sensors},
        {"readings", "FILE", NULL,
         "a plume file, or a table of name, time and value; without it, only the variance",
         .input = &settings.readings},
        STORED_TIMES_OPTION(settings.times),
        {"draws", "K", "3", "posterior draws for each sample", .index = &settings.draws, .range = {0, 1e6},
         .given = &settings.draws_given},
        SEED_OPTION(settings.seed, "the draws"),
        SAMPLE_RANGE_OPTIONS(settings.range),
        {0},
    };
    const Tool tool = {
        .name = "infer-source",
        .operands = "FORWARD_OR_BASIS...",
        .purpose = "Find the source, or any model's unknown, and its variance from a design's readings.",
        .example = "forward.h5 --design design.h5 --readings plume.h5 -o posterior.h5",
        .least_inputs = 1,
        .most_inputs = ANY,
        .options = options,
        .run = infer_source};
    return tool_main(&tool, &settings, argc, argv);
}
