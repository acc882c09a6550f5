/* Notices when the iterates are turning into a ray that proves infeasibility, and has it verified.
 *
 * A ray y with Aᵀy ⪯ 0 and bᵀy > 0 proves that no X is feasible. A ray X ⪰ 0 with A(X) = 0,
 * Q(X) = 0 and C•X < 0 proves that the dual has no feasible point.
 *
 * On the way to a very large solution, the iterates look like such a ray too, until they settle. So
 * a ray ends the solve at once only if it is exact to rounding. One that is near that is held in
 * reserve, in case the method stalls before the iterates have settled. */
#ifndef CQSDO_METHOD_RAY_SEARCH_H
#define CQSDO_METHOD_RAY_SEARCH_H

#include "method/method.h"
#include "method/transfer.h"

typedef enum ray_kind {
    RAY_OF_Y,
    RAY_OF_X,
    RAY_NONE
} ray_kind;

/* By kind of ray. */
typedef struct ray_search {
    double next_try[RAY_NONE]; /* the residual below which it is verified again */
    double nearest[RAY_NONE];  /* the least error that the verifier has found */
    cqsdo_solution *reserve;   /* NULL, or a ray near rounding, with its status */
    double reserve_error;
    cqsdo_solution *early; /* with a quadratic term, the first ray of X that fell short */
    double early_error;
    bool seen; /* some iterate has been worth verifying as a ray */
} ray_search;

ray_search ray_search_begin(void);
void ray_search_end(ray_search *search);

/* A kind of ray that the iterate is now worth verifying as, or RAY_NONE. */
ray_kind ray_search_candidate(ray_search *search, const iterate *it);

/* True, with the solution complete, if the point is a certificate of that kind. */
bool ray_search_verify(ray_search *search, ray_kind kind, transfer t, device_point point,
                       cqsdo_solution *solution);

/* True, with the solution complete, if there is a ray in reserve. */
bool ray_search_fall_back(const ray_search *search, cqsdo_solution *solution);

/* Adds to the note, if a ray came near to being a certificate. */
void ray_search_explain(const ray_search *search, run *r);

#endif
