/* Prepares OpenBLAS to be called from our own threads. */
#ifndef OEDUU_LINALG_BLAS_H
#define OEDUU_LINALG_BLAS_H

#include "core/scope.h"

/* Call once, before any dense algebra. */
MUST_CHECK Status blas_start(Scope *scope, int threads);

#endif
