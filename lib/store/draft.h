/* Safe publishing: an output is written beside its place, flushed, and renamed over it. */
#ifndef OEDUU_STORE_DRAFT_H
#define OEDUU_STORE_DRAFT_H

#include "core/scope.h"

typedef struct {
    const char *path;    /* as the user gave it */
    const char *target;  /* with a symbolic link followed */
    const char *folder;  /* the target's */
    const char *scratch; /* the file to write */
    int descriptor;      /* open on the scratch file, and holding its lock */
    bool published;
} Draft;

/* Makes an empty scratch file, which goes when the scope ends unless it was published. It also removes
 * those that killed runs left for the same output: they are the ones that nobody holds a lock on. */
MUST_CHECK Status draft_begin(Scope *scope, const char *path, Draft **made);

/* Sets the disk to work on what is written so far, which shortens draft_flush. That one reports any error. */
void draft_start_flush(const Draft *draft);

/* Waits for the disk, which is where a full one may first show. */
MUST_CHECK Status draft_flush(Scope *scope, const Draft *draft);
MUST_CHECK Status draft_publish(Scope *scope, Draft *draft);

/* True if both exist and are one file, under whatever names. */
bool same_file(const char *a, const char *b);

#endif
