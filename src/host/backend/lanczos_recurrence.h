/* The Lanczos recurrence, which finds the ends of the spectrum of a symmetric operator A.
 *
 *     β_k v_{k+1} = A v_k − α_k v_k − β_{k−1} v_{k−1}
 *
 * The eigenvalues of the tridiagonal matrix of the α and β are the Ritz values. There is no
 * reorthogonalisation, which only the inner eigenvalues would need. */
#ifndef CQSDO_BACKEND_LANCZOS_RECURRENCE_H
#define CQSDO_BACKEND_LANCZOS_RECURRENCE_H

#include "backend/backend.h"
#include "dense/tridiagonal.h"

#include <math.h>

enum {
    LANCZOS_MOST_STEPS = TRIDIAGONAL_LARGEST
};

typedef struct lanczos_basis {
    array start;      /* v_0, of norm 1. If it need not be kept, it may be the last of the three */
    array vectors[3]; /* take the later v_k in turn */
    array scalars;    /* LANCZOS_SCALARS for each step */
} lanczos_basis;

/* Step k, counted from 0. It does not wait: α_k and β_k² stay in the basis's scalars. */
void lanczos_step(linear_operator A, const lanczos_basis *basis, int64_t k);

/* The rest read the host's copy of the scalars. */
static inline double lanczos_alpha(const double *scalars, int64_t k)
{
    return scalars[k * LANCZOS_SCALARS + LANCZOS_DIAGONAL];
}

static inline double lanczos_beta(const double *scalars, int64_t k)
{
    return sqrt(scalars[k * LANCZOS_SCALARS + LANCZOS_NORM]);
}

/* A has an eigenvalue within `residual` of `value`. */
typedef struct ritz_value {
    double value;
    double residual;
} ritz_value;

/* The least Ritz value of sign · A after so many steps; NaN after none. */
ritz_value lanczos_least(const double *scalars, int64_t steps, double sign);

#endif
