/* What a solver keeps from one solve to the next: the model, the back end and the workspace. */
#ifndef CQSDO_SOLVER_SETUP_H
#define CQSDO_SOLVER_SETUP_H

#include "method/driver.h"

/* A zeroed one is empty. */
typedef struct setup {
    presolve *map;
    presolve_form form;
    bool convex; /* at structure_revision */
    uint64_t structure_revision;
    uint64_t data_revision;

    backend *device;
    bool entered;
    backend_request request;
    cqsdo_message backend_note;
    cqsdo_message gpu_failure; /* why this solve has given up the GPU; empty if it has not */

    space space;
    driver driver; /* its method is NULL while there is no workspace */
    int newton;    /* the option that the workspace was made for */
} setup;

/* Brings the model up to date with the problem. */
cqsdo_code setup_model(setup *kept, const cqsdo_problem *problem, presolve_form form,
                       const options *chosen, watch *clock, char *message);

/* Enters a back end, and has the workspace of a method made on it: on the CPU, if that fails on a
 * GPU that the caller did not insist on. */
cqsdo_code setup_method(setup *kept, const cqsdo_problem *problem, const method *rule,
                        const options *chosen, watch *clock, char *message);

/* Whether the back end is a GPU that has failed, and that the caller did not insist on. If so, the
 * cause is kept, and the rest of this solve is set up on the CPU. */
bool setup_gives_up_gpu(setup *kept);

/* Leaves the back end. If that has failed, its workspace goes, and its code is returned. */
cqsdo_code setup_leave(setup *kept, char *message);

void setup_release(setup *kept);

#endif
