/* Turns the caller's problem into a model by a chain of steps (steps.h), and carries points between
 * the two.
 *
 * A point of the model is in host memory. It has an S only with a box: the multipliers in
 * C + Q(X) − Aᵀy − S − Z = 0, which are positive at a lower bound and negative at an upper one. */
#ifndef CQSDO_PRESOLVE_PRESOLVE_H
#define CQSDO_PRESOLVE_PRESOLVE_H

#include "base/chain.h"
#include "presolve/model.h"

struct watch;

/* Steps that the clock cuts short are left out. The problem and the clock, which may be NULL, must
 * outlive the result. */
cqsdo_code presolve_create(const cqsdo_problem *problem, presolve_form form, struct watch *clock,
                           presolve **result, char *message);
void presolve_destroy(presolve *map);

const model *presolve_model(const presolve *map);

/* Whether the model is that of a face. An answer may then fail to carry over to the caller. */
bool presolve_is_on_face(const presolve *map);

/* Takes up the problem's new b, C and offset, in place. The model must be made anew if it was
 * balanced or reduced to a face, or if the new data expose a face or do not suit its blocks or
 * units. */
cqsdo_code presolve_refresh(presolve *map, bool *suits, char *message);

/* Whether rows that were removed disagree with the others, or the box is empty. If so,
 * presolve_certify writes the certificate of that to the solution's y. */
bool presolve_is_contradictory(const presolve *map);
cqsdo_code presolve_certify(const presolve *map, cqsdo_solution *solution, char *message);

/* Writes the caller's X, y and Z. A ray comes out normalised as cqsdo_status describes, with zeros
 * in the part that is not the ray's. The point's S is overwritten. */
cqsdo_code presolve_postsolve(const presolve *map, step_point point, cqsdo_solution *solution,
                              char *message);

/* The inverse, for a start. A slack is |b_i − A_i•X| on the right side of its inequality and 0 on
 * the wrong side; its dual is likewise |y_i| or 0. */
cqsdo_code presolve_forward(const presolve *map, const cqsdo_solution *start, step_point point,
                            char *message);

/* True if the model's X and Z are the caller's, value for value, but for the units. The point of a
 * postsolve may then share these arrays with the solution. */
bool presolve_in_place(const presolve *map);

#endif
