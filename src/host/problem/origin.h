/* What a problem keeps if it stands for a conic model: the model, and the steps that lead from it.
 * Verdicts, reports and files then speak of the model's x and z. */
#ifndef CQSDO_PROBLEM_ORIGIN_H
#define CQSDO_PROBLEM_ORIGIN_H

#include <cqsdo/cqsdo.h>

#include <stdbool.h>

/* The model's objective is constant + factor × v, where v comes from the problem's as below. */
typedef struct restatement {
    bool dual;   /* the problem is the model's dual: v is minus its dual objective */
    bool rooted; /* and then v is half the square of a norm, and the norm takes its place */
    double factor;
    double constant;
    double unit; /* if rooted: the size against which a norm near 0 is judged, as in a fit */
} restatement;

/* A zeroed one is none. */
typedef struct problem_origin {
    /* The model as a minimisation: if `maximise` is set, P, c and the offset have been negated. An
     * inequality whose b was infinite reads 0 ≥ 0. The first step owns it. */
    const struct conic_model *model;

    struct chain_step *chain; /* its last step makes the problem */
    restatement to_model;

    /* For old checkpoints, in the file library; see builders/conic/release_0_1.h. */
    cqsdo_code (*reduce_as_in_0_1)(const struct conic_model *model, cqsdo_problem **problem,
                                   char *message);

    /* The problem's, as the builder left them. */
    int64_t constraint_count;
    uint64_t data_revision;
    uint64_t structure_revision;
} problem_origin;

/* The model's status, given the problem's, and the reverse. */
cqsdo_status origin_status(const problem_origin *origin, cqsdo_status status);

/* For messages: what it means to the caller that X has a property, such as no interior point. */
const char *origin_name_of_x(const problem_origin *origin);

/* Turns the objectives and the primal and dual errors of a report into the model's. */
void origin_restate(const problem_origin *origin, cqsdo_report *report);

#endif
