/* Private to the command line: the end of a run. */
#ifndef OEDUU_CLI_OUTPUTS_H
#define OEDUU_CLI_OUTPUTS_H

#include "cli/tool.h"

/* Closes every output and waits for the disk. */
MUST_CHECK Status run_flush(Run *run);
MUST_CHECK Status run_publish(Run *run);

#endif
