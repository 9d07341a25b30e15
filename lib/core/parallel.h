/* Loops over independent items on OpenMP's threads. Each item has a scope of its own. A loop that fails
 * reports its lowest failing item, whatever the threads did. `task` labels the progress, and may be NULL. */
#ifndef OEDUU_CORE_PARALLEL_H
#define OEDUU_CORE_PARALLEL_H

#include "core/scope.h"

typedef Status (*Work)(Scope *scope, void *context, Index item);

MUST_CHECK Status parallel_for(Scope *scope, const char *task, Index count, Work work, void *context);

/* `produce` fills a zeroed result in parallel, and `consume` takes the results one at a time, in order.
 * An item's scope lasts until it is consumed, and at most two items a thread are alive. */
typedef struct {
    Status (*produce)(Scope *scope, void *context, Index item, void *result);
    Status (*consume)(Scope *scope, void *context, Index item, void *result);
    size_t result_size;
} Stream;

MUST_CHECK Status parallel_stream(Scope *scope, const char *task, Index count, Stream stream, void *context);

/* The threads that a loop over `count` items would use: one, inside another loop. */
Index parallel_threads(Index count);

#endif
