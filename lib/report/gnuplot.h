/* Runs gnuplot on a script, without a shell and without the user's start-up files. */
#ifndef OEDUU_REPORT_GNUPLOT_H
#define OEDUU_REPORT_GNUPLOT_H

#include "core/scope.h"

#include <stdio.h>

/* A nameless file that goes with the scope. */
MUST_CHECK Status temporary_file(Scope *scope, FILE **file);

MUST_CHECK Status gnuplot_is_installed(Scope *scope, const char *program, bool *installed);

/* What the script prints, ready to be read. */
MUST_CHECK Status gnuplot_run(Scope *scope, const char *program, FILE *script, FILE **printed);

#endif
