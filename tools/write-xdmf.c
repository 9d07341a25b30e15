#include "cli/tool.h"
#include "report/xdmf.h"

static Status describe_fields(Scope *scope, Run *run, void *as_series)
{
    StoreFile *file;
    FILE *xdmf;
    Names fields;
    TRY(run_open(run, run->inputs.item[0], XDMF_KINDS, &file));
    TRY(run_create_text(run, run->output, &xdmf));
    TRY(xdmf_write(scope, file, run->output, *(bool *)as_series, xdmf, &fields));
    fputs("field\n", run->summary);
    for (Index i = 0; i < fields.count; i++)
        fprintf(run->summary, "%s\n", fields.item[i]);
    return OK;
}

int main(int argc, char **argv)
{
    bool as_series = false;
    const Option options[] = {
        {"series", NULL, NULL, "make each sample or snapshot a time step (default: show one)",
         .flag = &as_series},
        {NULL},
    };
    const Tool tool = {.name = "write-xdmf",
                       .operands = "FILE",
                       .purpose =
                           "Let ParaView open the fields of a permeability, flow, plume or posterior file.",
                       .example = "--series flow.h5 -o flow.xdmf",
                       .least_inputs = 1,
                       .most_inputs = 1,
                       .options = options,
                       .run = describe_fields};
    return tool_main(&tool, &as_series, argc, argv);
}
