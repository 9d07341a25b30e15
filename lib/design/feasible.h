/* Whether a selection can be completed to an allowed design, by a depth-first search of limited size. */
#ifndef OEDUU_DESIGN_FEASIBLE_H
#define OEDUU_DESIGN_FEASIBLE_H

#include "design/rules.h"

typedef enum { IMPOSSIBLE, FOUND, UNDECIDED } Verdict;

/* Leaves the selection as it was. Where one is FOUND, `design` gets it; it needs room for every sensor.
 * `detours` limits the steps that the search takes back. */
MUST_CHECK Status feasible_complete(Scope *scope, Selection *selection, Index detours, Indices *design,
                                    Verdict *verdict);

/* Some allowed design, or a failure that names the constraints which collide. */
MUST_CHECK Status feasible_require(Scope *scope, const Rules *rules, Indices *design);

#endif
