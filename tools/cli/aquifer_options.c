#include "cli/aquifer_options.h"

Status run_open_flows(Run *run, const TransportSettings *settings, SampleRange range, Flows *flows,
                      Sensors *sensors)
{
    SampleSet samples;
    if (settings->grid_given && settings->network.wells)
        return MISUSE(run->scope, "give --sensor-grid or --wells, not both");
    TRY(schedule_check(run->scope, &settings->schedule));
    TRY(run_open_samples(run, "flow", range, &samples));
    TRY(flows_open(run->scope, &samples, (FlowChoice)settings->flow, flows));
    return network_new(run->scope, &flows->mesh, &settings->network, settings->schedule.times, sensors);
}
