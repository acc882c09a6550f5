/* Inverts the operator H of basis.h by a Cholesky factorisation on svec. That is O(n⁶), so it is
 * for small problems; and since it asks nothing of Q, it is the oracle for the fast paths. */
#ifndef CQSDO_NEWTON_SVEC_H
#define CQSDO_NEWTON_SVEC_H

#include "newton/basis.h"
#include "newton/schur/newton_matrix.h"

typedef struct svec {
    const basis *basis;
    int64_t length;  /* of svec; 0 until svec_create */
    sparse_map pack; /* from a matrix to its svec */
    sparse_map unpack;
    array H;           /* and then its factor L */
    array constraints; /* Ã */
    array solved;      /* L⁻¹Ãᵀ */
    array vector;
} svec;

/* Each takes an svec that starts zeroed. The first makes only the two maps, unless they exist. */
void svec_create_maps(svec *d, space *s);
void svec_create(svec *d, const basis *b);

/* False if rounding has left H indefinite. It borrows five matrices. */
bool svec_factor(const svec *d);

/* out = H⁻¹R, which may be in place. */
void svec_solve(const svec *d, array out, array R);

/* F = L⁻¹Ãᵀ, where H = LLᵀ; and the matrix L⁻ᵀw, which for w = F v is H⁻¹Ãᵀv. It
 * overwrites w. */
void svec_root(const svec *d, array F);
void svec_lift(const svec *d, array out, array w);

/* M = Ã H⁻¹ Ãᵀ = FᵀF */
void svec_assemble(const svec *d, newton_matrix *into);

#endif
