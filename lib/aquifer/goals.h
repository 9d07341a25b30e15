/* Goals: linear functions of the source that a planner wants to know. */
#ifndef OEDUU_AQUIFER_GOALS_H
#define OEDUU_AQUIFER_GOALS_H

#include "aquifer/schedule.h"
#include "aquifer/sweep.h"

typedef struct {
    Names name;
    Matrix load;  /* [goals, nodes]: each as a function of the concentration at its time */
    double *time; /* [goals]; NaN for the moment of release */
} Goals;

/* From the options' text. `masses` are NAME=X0,Y0,X1,Y1[,TIME], and come first; `concentrations` are
 * NAME=X,Y,TIME. A mass is the porosity times the integral of the concentration. */
MUST_CHECK Status goals_parse(Scope *scope, const Mesh *mesh, const Schedule *schedule, double porosity,
                              Names masses, Names concentrations, Goals *goals);

/* Their rows g R [goals, m], by a sweep of Euler steps. */
MUST_CHECK Status goals_sweep(Scope *scope, const Goals *goals, const Sweep *euler, const Schedule *schedule,
                              double release, Matrix *rows);

#endif
