/* What a solve tries next, given what it has tried. plan.c has the table, which
 * docs/architecture.md prints. */
#ifndef CQSDO_SOLVER_PLAN_H
#define CQSDO_SOLVER_PLAN_H

#include "method/driver.h"

/* How an attempt has ended. */
typedef struct outcome {
    const struct attempt *attempt; /* NULL if none has run */
    const method *rule;
    bool was_warm; /* it was given a starting point */
    bool on_face;  /* its model was restricted to a face of the cone */
    bool verified; /* its last point came as far as the verifier */
    bool saw_ray;  /* an iterate was near to a ray, but too inexact for a certificate */
    double error;  /* the worst measure of its best point */
} outcome;

typedef struct plan {
    const options *chosen;
    const cqsdo_solution *start; /* the caller's, or NULL */

    /* From a census of the problem, so that no model is made in vain. */
    bool relax;    /* the bounds may well not bind */
    bool split;    /* splitting looks cheapest, or was asked for */
    bool embed;    /* the self-dual embedding costs little more than any other path */
    double budget; /* what splitting may spend, in eigendecompositions, before it hands over */

    int rows_seen; /* of the table */
    outcome last;
} plan;

typedef struct attempt {
    bool (*is_due)(const plan *so_far);
    presolve_form form;
    const method *rule;   /* NULL for the published method that was chosen, or else the last one */
    driver_review review; /* may be NULL */

    /* Whether it goes on from the best point so far; NULL for never. If not, it starts cold, unless
     * it is the first and the caller has given a start. */
    bool (*is_warm)(const plan *so_far);
    const char *words; /* for the log, when it follows another */
} attempt;

/* `has_box` says that the solver still holds a model in the form PRESOLVE_BOX. */
plan plan_begin(const options *chosen, const cqsdo_problem *problem, const cqsdo_solution *start,
                bool has_box);

/* The first row of the table, after those already seen, that is due. NULL if there is none. */
const attempt *plan_next(plan *so_far);

/* The attempt's method, or NULL if that cannot solve this model. It fails instead if the caller has
 * insisted on the method. */
cqsdo_code plan_method(const plan *so_far, const attempt *next, const model *data,
                       const method **rule, char *message);

#endif
