#include "linalg/blas.h"

#include "core/memory.h"

#include <cblas.h>
#include <math.h>

/* OpenBLAS exports these but has no header for them. The last is what it calls itself before a fork. */
void *blas_memory_alloc(int position) __attribute__((weak));
void blas_memory_free(void *buffer) __attribute__((weak));
int blas_thread_shutdown_(void) __attribute__((weak));

/* A work buffer of 128 MB, a stack and a malloc arena. */
static const double ADDRESS_SPACE_A_THREAD = 220e6;

/* OpenBLAS retries a failed allocation for ever, so under a limit its buffers are taken while they fit. */
static Status reserve_buffers(Scope *scope, int threads)
{
    SCRATCH(scratch, scope);
    TRY(memory_require(scope, threads * ADDRESS_SPACE_A_THREAD, "the threads' work space"));
    NEW(scratch, void *, buffer, threads);
#pragma omp parallel for schedule(static, 1)
    for (int i = 0; i < threads; i++)
        buffer[i] = blas_memory_alloc(0);
    for (int i = 0; i < threads; i++)
        blas_memory_free(buffer[i]);
    return OK;
}

Status blas_start(Scope *scope, int threads)
{
    if (isfinite(memory_address_space_left()) && blas_memory_alloc && blas_memory_free)
        TRY(reserve_buffers(scope, threads));
    /* The pthread build would use its threads inside our loops, and they spin for a tenth of a second before
     * they sleep. The OpenMP build has none, and there this would make our loops serial too. */
    if (openblas_get_parallel() == OPENBLAS_THREAD) {
        openblas_set_num_threads(1);
        if (blas_thread_shutdown_)
            blas_thread_shutdown_();
    }
    return OK;
}
