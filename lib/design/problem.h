/* What a design minimises, brought into one form.
 *
 * Kept sensors become part of the prior, and goals a choice of coordinates. With Y the rows of the new
 * sensors and H = (I + Y^T Y)^-1, a sample's value is then offset - tr((I - H) diag(p)), or offset + log
 * det(H) / 2. */
#ifndef OEDUU_DESIGN_PROBLEM_H
#define OEDUU_DESIGN_PROBLEM_H

#include "ensemble/ensemble.h"

typedef enum { CRITERION_A, CRITERION_D, CRITERION_GOAL } Criterion;

typedef struct {
    Criterion criterion;
    Indices goals;       /* those that CRITERION_GOAL sums */
    double tail;         /* see risk.h */
    const bool *kept;    /* [s] */
    double noise_factor; /* on the standard deviation of the sensors that are not kept */
} Aim;

typedef struct {
    Matrix factor;   /* Y [s r, k], in either precision */
    double *weight;  /* p [k], largest first */
    Index weighted;  /* p is 0 from here on */
    double offset;   /* the value without new sensors */
    double strength; /* the largest squared length of a row of Y */
} Model;

typedef struct {
    Index samples, sensors, readings;
    Model *model; /* [samples] */
    bool log_det;
    double tail;
} Problem;

/* Reads every sample into memory. */
MUST_CHECK Status problem_load(Scope *scope, const Ensemble *ensemble, const Aim *aim, Problem *problem);

/* The same from samples that are in memory, which it leaves as they are. */
MUST_CHECK Status problem_of_samples(Scope *scope, Index count, const Sample *samples, Index readings,
                                     const Aim *aim, Problem *problem);

/* Refuses a noise factor that would make what the file's truncation dropped matter. */
MUST_CHECK Status aim_check_noise(Scope *scope, const Aim *aim, const Ensemble *ensemble);

/* The summed prior variance of the aim's goals; 0 for the other criteria. */
double aim_goal_variance(const Aim *aim, const Sample *sample);

/* A view of one sample. */
Problem problem_single(const Problem *problem, Index sample);

/* The mean of the samples' k, and the bytes that their factors take. */
double problem_rank(const Problem *problem);
double problem_bytes(const Problem *problem);

/* The sample that a loop should take at this turn. Threads that work on neighbours would wait for the same
 * new page of memory, so successive turns lie far apart. */
Index problem_turn(const Problem *problem, Index turn);

/* One sample's value with these new sensors, and the criterion with them. */
MUST_CHECK Status model_value(Scope *scope, const Model *model, Index readings, bool log_det, Indices chosen,
                              double *value);
MUST_CHECK Status problem_objective(Scope *scope, const Problem *problem, Indices chosen, double *objective);

#endif
