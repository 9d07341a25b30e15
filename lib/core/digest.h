/* 64-bit fingerprints, which tell problems and samples apart. They are no defence against forgery.
 * Files hold them, so the function must never change. */
#ifndef OEDUU_CORE_DIGEST_H
#define OEDUU_CORE_DIGEST_H

#include "core/scope.h"

#include <stdint.h>

typedef uint64_t Digest;

/* Each folds something more into a digest, which starts as 0. */
Digest digest_word(Digest digest, uint64_t word);
Digest digest_reals(Digest digest, const double *values, Index count);
Digest digest_text(Digest digest, const char *text);

/* To about seven digits, for computed values, whose last bits differ between compilers and machines. */
Digest digest_rounded(Digest digest, const double *values, Index count);

#endif
