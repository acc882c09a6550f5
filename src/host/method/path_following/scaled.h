/* The NT direction as the predictor-correctors use it: which Newton system finds it, and step
 * lengths in its scaled space. */
#ifndef CQSDO_METHOD_PATH_FOLLOWING_SCALED_H
#define CQSDO_METHOD_PATH_FOLLOWING_SCALED_H

#include "method/path_following/steps.h"
#include "newton/nt.h"

typedef struct scaled {
    stepper stepper;
    nt *system; /* one of the next two */
    nt usual;
    nt soft;           /* with soft rows, where the weights allow them */
    double soft_steps; /* the Krylov steps that cost as much as an iteration with soft rows */
} scaled;

void scaled_create(scaled *w, iterate *it, const options *chosen);

/* Before a solve. `precision` is that of nt.h. */
void scaled_reset(scaled *w, arithmetic precision);

/* Scales the iterate, and prepares its Newton system. False, with a note, if that fails. */
bool scaled_prepare(const scaled *w, run *r);

/* The largest α ≤ limit for which Λ + α D is in the cone, to the accuracy of a trial step. */
double scaled_step_length(const scaled *w, array D, double limit);

/* out = Λ⁻¹(shift·e + a A∘B), for the cone's product ∘: what a target for XZ adds to R_c. */
void scaled_target(const scaled *w, array out, double shift, double a, array A, array B);

/* After a step: changes to another Newton system if this one is failing or slow. */
void scaled_review(scaled *w, const run *r);

#endif
