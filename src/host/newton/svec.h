/* Inverts the operator H of basis.h by a Cholesky factorisation on svec. That is O(n⁶), so it is
 * for small problems; and since it asks nothing of Q, it is the oracle for the fast paths. */
#ifndef CQSDO_NEWTON_SVEC_H
#define CQSDO_NEWTON_SVEC_H

#include "newton/basis.h"
#include "newton/schur/newton_matrix.h"

typedef struct svec {
    const basis *basis;
    int64_t length; /* of svec */
    sparse_map pack;
    sparse_map unpack;
    array H;           /* and then its factor L */
    array constraints; /* Ã */
    array solved;      /* L⁻¹Ãᵀ */
    array vector;
} svec;

int64_t svec_length(const layout *shape);
void svec_create(svec *d, const basis *b);

/* False if rounding has left H indefinite. It borrows five matrices. */
bool svec_factor(const svec *d);

/* out = H⁻¹R, which may be in place. */
void svec_solve(const svec *d, array out, array R);

/* M = Ã H⁻¹ Ãᵀ */
void svec_assemble(const svec *d, newton_matrix *into);

#endif
