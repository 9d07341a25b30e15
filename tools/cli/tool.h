/* What every tool shares: its command line, its messages, and outputs that appear whole or not at all. */
#ifndef OEDUU_CLI_TOOL_H
#define OEDUU_CLI_TOOL_H

#include "core/options.h"
#include "store/samples.h"

#include <signal.h>

typedef struct Output Output;

/* One run. On success its outputs are flushed, then its summary is printed, and then they are published. */
typedef struct {
    Names inputs;        /* the operands */
    const char *output;  /* -o */
    const char *command; /* as a shell would take it */
    FILE *summary;       /* tab-separated, for standard output */

    /* private */
    Scope *scope;
    Names history;
    Output *outputs;
} Run;

typedef struct {
    const char *name;
    const char *operands; /* as in "FLOW..." */
    const char *purpose;  /* one sentence */
    const char *example;  /* the arguments of a typical call */
    Index least_inputs;
    Index most_inputs; /* or ANY */
    const Option *options;
    Status (*run)(Scope *scope, Run *run, void *settings);
} Tool;

/* The whole of a tool's main, once its options point into `settings`. Adds -o, --help and --version. */
int tool_main(const Tool *tool, void *settings, int argc, char **argv);

/* These open files for the rest of the run, and carry their history to the outputs. */
MUST_CHECK Status run_open(Run *run, const char *path, const char *kinds, StoreFile **file);
MUST_CHECK Status run_open_inputs(Run *run, const char *kinds, StoreFiles *files);

/* Create outputs before the long work, so that an unwritable one is found early. Do not close them. */
MUST_CHECK Status run_create(Run *run, const char *kind, StoreFile **file);
MUST_CHECK Status run_create_text(Run *run, const char *path, FILE **stream);

/* A user's text as one field of the summary: tabs and other control characters become spaces. */
void summary_text(FILE *summary, const char *text);

/* From now on the first Ctrl-C or SIGTERM only sets this flag, so a search can stop and keep its best. */
const volatile sig_atomic_t *run_catch_interrupt(void);

#endif
