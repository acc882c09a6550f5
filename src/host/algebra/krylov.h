/* Solves the Newton equations by symmetric QMR (Freund and Nachtigal, 1994).
 *
 * It is the recurrence of backend/conjugate_gradients.h with its iterates smoothed, so that the
 * residual falls steadily. The operator and the preconditioner must be symmetric, and may be
 * indefinite. The scalars stay on the back end. Where waiting for them is slow, as on a GPU, the
 * host queues several steps before it looks at them. The result is the same as if it had looked
 * after each. */
#ifndef CQSDO_ALGEBRA_KRYLOV_H
#define CQSDO_ALGEBRA_KRYLOV_H

#include "backend/space.h"

typedef struct krylov {
    space *space;
    int64_t length;
    array lead;     /* the unsmoothed iterate, less the smoothed one */
    array residual; /* of the unsmoothed iterate */
    array direction;
    array image;        /* of the direction, or of the residual under the preconditioner */
    array scalars;      /* of the latest steps, in a ring */
    double step_flops;  /* of the latest step */
    int64_t last_steps; /* that the last solve took */
} krylov;

typedef struct krylov_task {
    void *context;
    linear_map apply;
    linear_map precondition;
    double tolerance; /* on the 2-norm of the residual */
    int64_t most_steps;
    int64_t patience; /* it gives up after so many steps in a row that gain next to nothing */
} krylov_task;

typedef struct krylov_result {
    int64_t steps;
    bool converged;
} krylov_result;

void krylov_create(krylov *k, space *s, int64_t length);

/* Improves x, whose residual is r, and keeps r up to date. */
krylov_result krylov_solve(krylov *k, krylov_task task, array x, array r);

#endif
