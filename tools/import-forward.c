#include "cli/import.h"

static Status import_forward(Scope *scope, Run *run, void *settings)
{
    StoreFile *file;
    Model model;
    TRY(run_create(run, "forward", &file));
    TRY(model_open(scope, run->inputs.item[0], &model));
    return run_import(run, &model, *(const ImportSettings *)settings, file);
}

int main(int argc, char **argv)
{
    ImportSettings settings = {0};
    const Option options[] = {IMPORT_OPTIONS(settings), {0}};
    const Tool tool = {
        .name = "import-forward",
        .operands = "MODEL",
        .purpose = "Turns samples of any linear model, as arrays in an HDF5 file, into a forward file.",
        .example = "model.h5 -o forward.h5",
        .least_inputs = 1,
        .most_inputs = 1,
        .options = options,
        .run = import_forward,
    };
    return tool_main(&tool, &settings, argc, argv);
}
