/* The best design, by branch and bound. */
#ifndef OEDUU_DESIGN_EXACT_H
#define OEDUU_DESIGN_EXACT_H

#include "design/bound.h"

/* Improves `best`, and raises `bound`: to the objective, unless it is stopped first. `weights` are the
 * relaxation's, which set the order of the search. */
MUST_CHECK Status exact_search(Scope *scope, const Bounding *bounding, const Rules *rules,
                               const double *weights, Incumbent *best, double *bound);

#endif
