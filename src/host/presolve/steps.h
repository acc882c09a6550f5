/* The steps from the caller's problem to the model; presolve.c has their order.
 *
 * Each step but the last makes one problem of another. It is a function that takes map->problem
 * and, if it finds something to do, calls steps_push, builds its problem and calls steps_finish.
 * Its step_kind (base/chain.h) has the maps between the points of the two problems. A step that has
 * failed may stay in the chain, which is then only released. */
#ifndef CQSDO_PRESOLVE_STEPS_H
#define CQSDO_PRESOLVE_STEPS_H

#include "base/chain.h"
#include "base/watch.h"
#include "presolve/model.h"
#include "problem/solution.h"

struct presolve {
    const cqsdo_problem *callers;
    presolve_form form;
    watch *clock;
    chain_step *last;
    const cqsdo_problem *problem; /* what the steps so far have made of the caller's */
    bool on_face;
    pool scratch; /* for any step; it is emptied after each */
};

/* Leaves out the inequalities on single entries. */
cqsdo_code relaxation_push(presolve *map, char *message);

/* Restates a problem that has no interior point on the face of the cone that it exposes. */
cqsdo_code facial_reduction_push(presolve *map, char *message);

/* Changes the units of the variables, if the problem is badly scaled. */
cqsdo_code balance_push(presolve *map, char *message);

/* The last step, which makes the model. */
cqsdo_code standard_form_push(presolve *map, char *message);

/* The first member of each step's own struct. */
typedef struct presolve_step {
    chain_step link;
    const cqsdo_problem *given;
} presolve_step;

/* Appends a zeroed step of `size` bytes. NULL if memory runs out. */
static inline void *steps_push(presolve *map, const step_kind *kind, size_t size)
{
    presolve_step *made = chain_push(&map->last, kind, size);
    if (made) {
        made->given = map->problem;
    }
    return made;
}

/* Hands the last step's problem, which that step owns, on to the next. */
static inline void steps_finish(presolve *map, const cqsdo_problem *made)
{
    map->last->lengths.X = map->last->lengths.Z = made->offsets[made->block_count];
    map->last->lengths.y = made->constraint_count;
    map->problem = made;
}

/* A point of the problem that the step was given, as the functions of problem/ take it. */
static inline cqsdo_solution steps_view(const presolve_step *self, const step_point *point)
{
    return (cqsdo_solution){.block_count = self->given->block_count,
                            .constraint_count = self->given->constraint_count,
                            .blocks = self->given->blocks,
                            .offsets = self->given->offsets,
                            .X = point->X,
                            .y = point->y,
                            .Z = point->Z};
}

#endif
