#include "aquifer/flow_file.h"
#include "cli/common.h"

typedef struct {
    double pressure[2], porosity;
    bool pressure_given;
    SampleRange range;
} Settings;

static Status solve_darcy(Scope *scope, Run *run, void *context)
{
    const Settings *settings = context;
    SampleSet samples;
    StoreFile *file;
    FlowSummary summary;
    TRY(run_open_samples(run, "permeability", settings->range, &samples));
    TRY(run_create(run, "flow", &file));
    TRY(flow_file_build(scope, &samples, settings->pressure_given ? settings->pressure : NULL,
                        settings->porosity, file, &summary));
    fprintf(run->summary, "samples\tmean_speed\tleast_speed\tgreatest_speed\n%ld\t%.6g\t%.6g\t%.6g\n",
            samples.count, summary.mean_speed, summary.least_speed, summary.greatest_speed);
    return OK;
}

int main(int argc, char **argv)
{
    Settings settings = {0};
    const Option options[] = {
        {"pressure", "LEFT,RIGHT", NULL,
         "pressure, or head, on the two open sides (default: what sample-permeability used, whose default is "
         "1,0)",
         .reals = settings.pressure, .count = 2, .range = ANY_SIZE, .given = &settings.pressure_given},
        {"porosity", "P", "1", "the velocity is the Darcy flux over this", .real = &settings.porosity,
         .range = {1e-9, 1}},
        SAMPLE_RANGE_OPTIONS(settings.range),
        {0},
    };
    const Tool tool = {.name = "solve-darcy",
                       .operands = "PERMEABILITY...",
                       .purpose = "Solve for each sample's steady groundwater flow.",
                       .example = "permeability.h5 -o flow.h5",
                       .least_inputs = 1,
                       .most_inputs = ANY,
                       .options = options,
                       .run = solve_darcy};
    return tool_main(&tool, &settings, argc, argv);
}
