/* The last step of presolve, which brings a problem into the standard form of model.h.
 *
 * An inequality that is a row gets a slack of order 1, and empty and dependent rows go. Unless the
 * form is PRESOLVE_AS_GIVEN, the step also drops unused blocks, joins pairs of scalars (pairs.h),
 * splits blocks that a permutation makes block diagonal, and scales by powers of two, so that each
 * ‖A_i‖_F, the largest |b_i| and the largest entry of the objective's data are near 1. The layout
 * always has at least one block.
 *
 * standard_form.c makes the model, and points.c carries points to and from it. */
#ifndef CQSDO_PRESOLVE_STATE_H
#define CQSDO_PRESOLVE_STATE_H

#include "presolve/box.h"
#include "presolve/dependence/dependence.h"
#include "presolve/scaling.h"
#include "presolve/steps.h"

/* What became of a constraint. Those that go into the box are not listed,
 * since there may be tens of millions of them. */
typedef struct row_fate {
    int64_t constraint;
    int64_t row;   /* in the model; −1 if it was removed */
    int64_t slack; /* its position; −1 if it has none */
    double norm;   /* ‖A_i‖_F */
    double unit;   /* A_i was divided by this; 0 if it is empty */
} row_fate;

typedef struct standard_form {
    presolve_step step;
    presolve *map;
    model model;
    bool *pinned; /* by row of X: it is neither dropped, split off nor joined to another */
    placement places;
    double size_of_Q;
    int64_t fate_count;
    row_fate *fates;
    dependency *dependencies; /* among the constraints as scaled, by the numbers of their fates */
    box_conflict conflict;
} standard_form;

/* The problem and its model, as the box needs them. */
static inline box_view state_box(const standard_form *self)
{
    return (box_view){self->step.given, &self->places, &self->model};
}

/* Whether rows that were removed disagree with the others, or the box is empty. If so, and `y` is
 * not NULL, the multipliers that prove it are written to those zeros. */
bool points_find_contradiction(const standard_form *self, double *y);

/* A ray with no y stands for that contradiction. */
step_map points_postsolve;
step_map points_forward;

/* The coefficient of a slack. */
static inline double state_slack_sign(cqsdo_sense sense)
{
    return sense == CQSDO_AT_MOST ? 1 : -1;
}

/* b_i of the constraint with this fate, which is not empty, in the model's units. */
static inline double state_scaled_b(const standard_form *self, int64_t k)
{
    return CONSTRAINT_AT(self->step.given, self->fates[k].constraint)->b / self->fates[k].unit /
           self->model.units.x;
}

#endif
