/* Turns the caller's problem into a model, and carries points between the two. */
#ifndef CQSDO_PRESOLVE_PRESOLVE_H
#define CQSDO_PRESOLVE_PRESOLVE_H

#include "presolve/model.h"

struct watch;

/* An inequality that is a row gets a slack of order 1, and empty and dependent rows always go.
 *
 * Unless the form is PRESOLVE_AS_GIVEN, it also restates the problem on a face of the cone
 * (restriction.h), drops unused blocks, joins pairs of scalars (pairs.h), splits blocks that are
 * block diagonal in disguise, balances the variables, and scales by powers of two, so that each
 * ‖A_i‖_F, the largest |b_i| and the largest entry of the objective's data are near 1. The layout
 * always has at least one block. Reductions that the clock cuts short are left out; it may be NULL,
 * and must otherwise outlive the result. */
cqsdo_code presolve_create(const cqsdo_problem *problem, presolve_form form, struct watch *clock,
                           presolve **result, char *message);
void presolve_destroy(presolve *map);

const model *presolve_model(const presolve *map);

/* Whether the model is that of a face. An answer may then fail to carry over to the caller. */
bool presolve_is_on_face(const presolve *map);

/* Brings b, the box, C, the offset and the norms up to date, in place. If the new data do not suit
 * the model's blocks or units, or it was balanced for the old, it must be made anew. */
cqsdo_code presolve_refresh(presolve *map, const cqsdo_problem *problem, bool *suits,
                            char *message);

/* A point of the model in host memory. */
typedef struct model_point {
    double *X;
    double *y;
    double *Z;
    /* Only with a box: its multipliers, in C + Q(X) − Aᵀy − S − Z = 0. An entry of S is positive at
     * a lower bound and negative at an upper one. */
    double *S;
} model_point;

/* If rows that were removed disagree with the others, or the box is empty, writes the certificate
 * of that to the solution's y, and returns true. */
bool presolve_certify(const presolve *map, const cqsdo_problem *problem, cqsdo_solution *solution);

/* Writes the caller's X, y and Z. With one of the infeasible statuses, the point is a ray, and
 * comes out normalised as cqsdo_status describes, with zeros in the part that is not the ray's.
 * The point's S is overwritten. */
cqsdo_code presolve_restore(const presolve *map, const cqsdo_problem *problem, model_point point,
                            cqsdo_status status, cqsdo_solution *solution, char *message);

/* The inverse, for a start. A slack is |b_i − A_i•X| on the right side of its inequality and 0 on
 * the wrong side; its dual is likewise |y_i| or 0. */
void presolve_reduce(const presolve *map, const cqsdo_problem *problem, const cqsdo_solution *start,
                     model_point point);

/* True if the model's X and Z are the caller's, value for value, but for the units. A model_point
 * may then share these arrays with the solution in the two functions above. */
bool presolve_in_place(const presolve *map);

#endif
