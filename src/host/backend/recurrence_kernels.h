/* Kernels for the steps of the Krylov and Lanczos methods. They read their coefficients from the
 * back end's memory, where inner products have left them, so the host need not wait for each. A
 * lane is an entry of the vectors. */
#ifndef CQSDO_BACKEND_RECURRENCE_KERNELS_H
#define CQSDO_BACKEND_RECURRENCE_KERNELS_H

#include "backend/array.h"

#include <stdbool.h>

/* The scalars of one step of symmetric QMR, whose first two stages are a step of conjugate
 * gradients. algebra/krylov.h explains the vectors. */
enum {
    QMR_NORM,      /* ‖r‖², before the step */
    QMR_TAU,       /* the squared norm that the earlier iterates' weights amount to */
    QMR_KEPT,      /* the share of the lead that the last step has left */
    QMR_RHO,       /* residual • preconditioned residual */
    QMR_CURVATURE, /* direction • its image */
    QMR_RESIDUAL,  /* ‖residual‖², after the step */
    QMR_SCALARS
};

typedef enum qmr_stage {
    QMR_TURN,    /* direction = image + (ρ/ρ_before) direction */
    QMR_ADVANCE, /* residual −= α image, with α = ρ/curvature */
    QMR_SMOOTH /* moves x and r towards the unsmoothed iterate, and writes the next τ and share */
} qmr_stage;

/* Once ‖r‖ is within the tolerance, or the recurrence has broken down, x and r stay as they are.
 * So steps that were queued beyond the last useful one change nothing. */
typedef struct qmr_kernel {
    qmr_stage stage;
    bool first; /* the recurrence starts with this step */
    double tolerance;
    array before; /* the scalars of the last step, of this one and of the next */
    array now;
    array next;
    array x;
    array r;
    array lead;
    array residual;
    array direction;
    array image;
} qmr_kernel;

/* The scalars of one Lanczos step, which follow those of the step before. */
enum {
    LANCZOS_DIAGONAL,
    LANCZOS_NORM, /* the square of the off-diagonal entry */
    LANCZOS_SCALARS
};

/* next −= diagonal · current + (the last off-diagonal entry) · previous, where `previous` may be
 * left out. Without `current`, next is divided by its norm instead. */
typedef struct lanczos_kernel {
    array scalars;
    array next;
    array current;
    array previous;
} lanczos_kernel;

#define RECURRENCE_KERNELS(X) X(qmr, 8192) X(lanczos, 8192)

#endif
