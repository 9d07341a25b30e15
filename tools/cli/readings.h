/* Measured readings, from a plume file or a table, matched to the sensors by name and time. */
#ifndef OEDUU_CLI_READINGS_H
#define OEDUU_CLI_READINGS_H

#include "cli/tool.h"
#include "ensemble/sensors.h"

/* [s r], with NaN for each reading that the file does not have. */
MUST_CHECK Status run_read_readings(Run *run, const char *path, const Sensors *sensors, double **values);

#endif
