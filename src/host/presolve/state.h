/* The inside of a presolve, shared by the file that makes it and the one that carries points. */
#ifndef CQSDO_PRESOLVE_STATE_H
#define CQSDO_PRESOLVE_STATE_H

#include "presolve/box.h"
#include "presolve/dependence/dependence.h"
#include "presolve/relaxation.h"
#include "presolve/restriction/restriction.h"
#include "presolve/scaling.h"

/* What became of one of the caller's constraints. Those that go into the box have no fate,
 * since there may be tens of millions of them. */
typedef struct row_fate {
    int64_t constraint;
    int64_t row;   /* in the model; −1 if it was removed */
    int64_t slack; /* its position; −1 if it has none */
    double norm;   /* ‖A_i‖_F */
    double unit;   /* A_i was divided by this; 0 if it is empty */
} row_fate;

struct presolve {
    model model;
    presolve_form form;
    watch *clock;
    relaxation *relaxation;   /* or NULL; all that follows is about the problem that it makes */
    restriction *restriction; /* likewise */
    double **D; /* of balance.h, or NULL; all that follows is about the balanced problem */
    placement places;
    double size_of_Q;
    int64_t fate_count;
    row_fate *fates;
    dependency *dependencies; /* among the constraints as scaled, by the numbers of their fates */
    box_conflict conflict;
    pool memory;
};

/* The caller's problem and its model, as the box needs them. */
static inline box_view state_box(const presolve *map, const cqsdo_problem *problem)
{
    return (box_view){problem, &map->places, map->D, &map->model};
}

/* presolve_certify, for the problem that the model was made from. */
bool state_certify(const presolve *map, const cqsdo_problem *problem, cqsdo_solution *solution);

/* The coefficient of a slack. */
static inline double state_slack_sign(cqsdo_sense sense)
{
    return sense == CQSDO_AT_MOST ? 1 : -1;
}

/* b_i of the constraint with this fate, which is not empty, in the model's units. */
static inline double state_scaled_b(const presolve *map, const cqsdo_problem *problem, int64_t k)
{
    return CONSTRAINT_AT(problem, map->fates[k].constraint)->b / map->fates[k].unit /
           map->model.units.x;
}

#endif
