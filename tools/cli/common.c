#include "cli/common.h"

Status run_open_samples(Run *run, const char *kinds, SampleRange range, SampleSet *samples)
{
    StoreFiles files;
    TRY(run_open_inputs(run, kinds, &files));
    TRY(samples_join(run->scope, files, samples));
    return samples_keep_range(run->scope, samples, range.first, range.count);
}

Status run_open_ensemble(Run *run, const char *kinds, SampleRange range, Ensemble *ensemble)
{
    StoreFiles files;
    TRY(run_open_inputs(run, kinds, &files));
    TRY(ensemble_open(run->scope, files, ensemble));
    return samples_keep_range(run->scope, &ensemble->samples, range.first, range.count);
}
