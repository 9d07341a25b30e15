/* Independent random streams, each named by a seed, a purpose and an item. What a stream gives depends on
 * nothing else, so neither threads nor shards change a result. */
#ifndef OEDUU_CORE_RANDOM_H
#define OEDUU_CORE_RANDOM_H

#include "core/digest.h"
#include "core/matrix.h"

typedef struct {
    Digest name;
    uint64_t position;
} Random;

Random random_stream(Index seed, const char *purpose, uint64_t item);

double random_uniform(Random *random);           /* in [0, 1) */
Index random_below(Random *random, Index limit); /* in 0 .. limit - 1 */
double random_normal(Random *random);
void random_fill_normal(Random *random, Matrix a);

#endif
