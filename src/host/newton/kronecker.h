/* The Kronecker preconditioner: the congruence X ↦ UXU that is nearest to Q. The Newton solve
 * inverts it exactly.
 *
 * U² = Q(I) for the terms that multiply X: that gives U itself for a congruence, B^½ for a Lyapunov
 * term and (I − L²)^½ for Stein's. Entry-wise weights H add diag(u)², with uuᵀ the best fit to H.
 */
#ifndef CQSDO_NEWTON_KRONECKER_H
#define CQSDO_NEWTON_KRONECKER_H

#include "algebra/q_operator.h"

typedef struct kronecker {
    double *diagonal; /* on the host, if U is diagonal; U itself is then only made on request */
    multiplier U;
} kronecker;

/* Whether Q = U·U: every block has at most a multiple of the identity, or one congruence. */
bool kronecker_is_exact(const model *data);

/* It borrows four matrices, unless Q is exact. */
void kronecker_create(kronecker *made, const q_operator *Q, const model *data, bool want_matrix);

#endif
