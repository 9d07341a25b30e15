#include "aquifer/permeability.h"
#include "cli/aquifer_options.h"

enum { DEFAULT_SAMPLES = 100, DEFAULT_SPE10_LAYER = 71 };

static Status sample_permeability(Scope *scope, Run *run, void *context)
{
    PermeabilityRequest *request = context;
    const bool importing = run->inputs.count > 0;
    if (importing + !!request->spe10 + !!request->truth + !!request->heads > 1)
        return MISUSE(scope, "give only one of --spe10, --truth, --heads and realisations");
    StoreFile *file;
    PermeabilitySummary summary;
    TRY(run_create(run, "permeability", &file));
    if (importing) {
        TRY(permeability_import(scope, request, run->inputs, file, &summary));
    } else {
        request->count = request->count ? request->count : DEFAULT_SAMPLES;
        request->spe10_layer = request->field.layer ? request->field.layer : DEFAULT_SPE10_LAYER;
        TRY(permeability_draw(scope, request, file, &summary));
    }
    fprintf(run->summary,
            "samples\tnodes\ttriangles\tpressures\titerations\tmisfit\n%ld\t%ld\t%ld\t%ld\t%ld\t%.4g\n",
            summary.samples, summary.nodes, summary.triangles, summary.pressures, summary.iterations,
            summary.misfit);
    return OK;
}

int main(int argc, char **argv)
{
    PermeabilityRequest request = {0};
    const Option options[] = {
        {"spe10", "FILE", NULL,
         "the true field from spe_perm.dat, or one layer of it (default: built-in channels)",
         .input = &request.spe10},
        {"layer", "L", NULL, "the layer to take from a file, counted from 1 (default: 71 for --spe10)",
         .index = &request.field.layer, .range = {1, 1e8}},
        {"truth", "FIELD", NULL, "the true field from a field file", .input = &request.truth},
        {"heads", "TABLE", NULL, "condition on measured heads: name, x, y, head and perhaps noise",
         .input = &request.heads},
        {"domain", "WIDTH,HEIGHT", "4.5,1.5",
         "the site's size; a field file's own extent replaces the default", .reals = request.domain,
         .count = 2, .range = {1e-12, 1e12}, .given = &request.domain_given},
        {"origin", "X,Y", "0,0", "its south-west corner; likewise", .reals = request.origin, .count = 2,
         .range = {-1e12, 1e12}, .given = &request.origin_given},
        {"cells", "NX,NY", "75,25",
         "the mesh's rectangles, of two triangles each; a field file's cells replace the default",
         .indices = request.cells, .count = 2, .range = {1, 1e6}, .given = &request.cells_given},
        {"samples", "N", NULL, "how many samples (default: 100, or all the realisations)",
         .index = &request.count, .range = {1, MOST_SAMPLES}},
        {"first", "I", "0", "the number of the first", .index = &request.first, .range = SAMPLE_NUMBERS},
        SEED_OPTION(request.seed, "the samples"),
        {"data-seed", "S", "1", "seed of the pressures' noise", .index = &request.data_seed, .range = SEEDS},
        {"truth-seed", "S", "1", "seed of the built-in channels", .index = &request.truth_seed,
         .range = SEEDS},
        {"pressure", "LEFT,RIGHT", "1,0", "pressure, or head, on the two open sides",
         .reals = request.pressure, .count = 2, .range = ANY_SIZE},
        {"head-noise", "SD", "0.01", "standard deviation of the pressures, or heads", .real = &request.noise,
         .range = POSITIVE},
        {"mean", "LN", "-1", "prior mean of the natural logarithm of the permeability", .real = &request.mean,
         .range = {-100, 100}},
        {"deviation", "SD", "1", "its prior standard deviation", .real = &request.deviation,
         .range = {1e-12, 10}},
        {"range", "LENGTH", "1.5", "its correlation range", .real = &request.range, .range = {1e-12, 1e12}},
        FIELD_OPTIONS(request.field),
        {"values", "linear|ln|log10", "linear", "whether field files hold permeabilities or logarithms",
         .choice = &request.scale},
        {"missing", "impermeable|mean|refuse", "impermeable", "what to make of inactive and missing cells",
         .choice = &request.missing},
        {0},
    };
    const Tool tool = {
        .name = "sample-permeability",
        .operands = "[REALISATIONS...]",
        .purpose = "Draw permeability fields that fit a few pressures, or take fields made elsewhere.",
        .example = "--spe10 spe_perm.dat --samples 100 -o permeability.h5",
        .most_inputs = ANY,
        .options = options,
        .run = sample_permeability};
    return tool_main(&tool, &request, argc, argv);
}
