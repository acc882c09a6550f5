/* Estimates how far one can go in a direction before the boundary of the cone (Toh, 2002).
 * It costs O(n²) a step, where an eigendecomposition costs O(n³). The estimate can be too long, so
 * a Cholesky factorisation must confirm any step that is taken. Free variables limit no step.
 * In a small space the host finds the exact step instead, and the start is not used. */
#ifndef CQSDO_ALGEBRA_LANCZOS_H
#define CQSDO_ALGEBRA_LANCZOS_H

#include "algebra/sparse_factor.h"

typedef struct lanczos {
    space *space;
    array start;
    array vectors[3];
    array solved;
    array scalars;     /* of each step, as recurrence_kernels.h lays them out */
    double *host_copy; /* of a matrix, if the space is small; otherwise NULL */
} lanczos;

void lanczos_create(lanczos *l, space *s);

/* The line LLᵀ + αD. L is the sparse factor if there is one, and D then has its pattern. Otherwise
 * L is dense or, if it is NO_ARRAY, the identity, and D is then 0 on free variables. */
typedef struct pencil {
    array L;
    const sparse_factor *sparse;
    array D;
} pencil;

/* The largest α ≤ limit with LLᵀ + αD ⪰ 0, to about the relative `accuracy`; 0 if D is not finite.
 * It comes from the least eigenvalue of L⁻¹DL⁻ᵀ. It borrows two matrices. */
double lanczos_step_length(const lanczos *l, pencil p, double limit, double accuracy);

#endif
