/* Gathers the constraints on single entries into a box, and carries multipliers between the two.
 *
 * Nothing is kept for each constraint. A bound is computed again from the problem when it is
 * needed, and a constraint is known to be the tightest on its entry by comparison with the box. */
#ifndef CQSDO_PRESOLVE_BOX_H
#define CQSDO_PRESOLVE_BOX_H

#include "presolve/model.h"
#include "presolve/placement.h"

typedef struct box_view {
    const cqsdo_problem *problem;
    const placement *places;
    const model *model;
} box_view;

/* The entry whose bounds exclude each other most clearly. */
typedef struct box_conflict {
    bool found;
    int64_t position;
    double lower; /* 0 if it is the cone that contradicts the upper bound */
    double upper;
    bool with_cone;
} box_conflict;

/* Fills the model's lower and upper, and sets the unit of model_units.box. Bounds that cross are
 * moved to meet. False if a bound overflows. */
bool box_load(box_view box, double *unit, box_conflict *conflict);

/* Writes the multipliers that prove a conflict to the caller's y, which comes in as zeros. */
void box_certify(box_view box, box_conflict conflict, double *y);

/* Gives each entry of S to one of the tightest constraints on its side, and 0 to the other
 * constraints on single entries. S is overwritten. */
void box_restore(box_view box, double *S, double *y);

/* The inverse: S = Σ y_i A_i over the constraints on single entries, in the model's units. */
void box_reduce(box_view box, const double *y, double *S);

#endif
