/* For Q = U·U with U = RRᵀ ≻ 0: the X that is best for a given y, and its derivative.
 *
 * With W = R⁻¹(Aᵀy − C)R⁻ᵀ = S diag(w) Sᵀ and P = R⁻ᵀS,
 *
 *     X = P diag(w⁺) Pᵀ,    Z = (RS) diag(w⁻) (RS)ᵀ
 *
 * satisfy every optimality condition but A(X) = b. The derivative of A(X) in y is the Schur
 * operator M v = A(P [K ∘ (Pᵀ(Aᵀv)P)] Pᵀ), with K_ij = (w_i⁺ + w_j⁺)/(|w_i| + |w_j|) (Qi and Sun,
 * 2006). Here w⁺ and w⁻ are the primal and the dual part of w (cone/cone.h). */
#ifndef CQSDO_NEWTON_PROJECTION_H
#define CQSDO_NEWTON_PROJECTION_H

#include "algebra/sparse_factor.h"
#include "cone/spectrum.h"
#include "newton/iterate.h"
#include "newton/kronecker.h"

/* K is 0 between negative eigenvalues and 1 between positive ones, so M needs only the columns of P
 * on the smaller side: with K if that is the positive side, and otherwise with 1 − K. */
typedef struct projection {
    iterate *it;
    kronecker kronecker;
    bool definite;
    sparse_factor sparse; /* used in place of R where U is sparse enough */
    array R;              /* a vector if U is diagonal, and then `root` is its reciprocal */
    array root;
    array U_inverse; /* likewise */
    array P;
    array w;
    double *host_w;
    array weights;
    double *host_weights;
    double *parts; /* w⁺ or w⁻ */
    bool negative; /* which side is in use */
    side *sides;   /* for each group */
    array rows;    /* the side's columns of P, transposed */
    array K;       /* the side's rows */
    array spare;
} projection;

void projection_create(projection *p, iterate *it);

/* Decomposes W for this y. */
bool projection_decompose(projection *p, array y, arithmetic precision);

/* out = A(X) for host_w, to which the caller may have added a constant. */
void projection_constrain(const projection *p, array out);

/* The first prepares M for host_w. After it, the second gives out = M v, and the third an
 * approximation to M's diagonal. */
void projection_prepare(projection *p);
void projection_apply(const projection *p, array out, array v, arithmetic precision);
void projection_diagonal(projection *p, array out, arithmetic precision);

/* The same two for the problem without the constraint X ⪰ 0, where K = 1 and
 * M v = A(U⁻¹(Aᵀv)U⁻¹). Their context is the projection. The third is out = A(U⁻¹SU⁻¹). */
void projection_apply_no_cone(void *context, array out, array v);
void projection_diagonal_no_cone(void *context, array out);
void projection_constrain_no_cone(const projection *p, array out, array S, arithmetic precision);

/* Writes X and Z to the iterate. */
void projection_expose(const projection *p);

#endif
