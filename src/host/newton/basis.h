/* The basis in which the scaled Newton system is nearly diagonal, and its operators there.
 *
 * Given a scaling G and Q ≈ U·U, let GᵀUG = V diag(γ) Vᵀ and B = (GV)ᵀ. With dX = BᵀDB the system
 * is
 *
 *     H(D) − Ãᵀdy = f,    Ã(D) = r_p,    where  H(D) = D + B Q(BᵀDB) Bᵀ,  Ã(D) = A(BᵀDB),
 *
 * and for Q = U·U, the inverse of H is the entry-wise product with K_ij = 1/(1 + γ_i γ_j).
 *
 * That basis mixes all entries of X. Where their weights in Q span many decades, the rounding in
 * the heavy ones then swamps the light ones. The entry basis has B = I and V = G⁻¹ instead, so that
 *
 *     H(D) = W⁻¹DW⁻¹ + Q(D),    where W⁻¹ = VᵀV.
 *
 * A heavy weight then stays on the diagonal of H, where it does Cholesky's factorisation no harm.
 * There is no K, so only a dense factorisation can invert this H. */
#ifndef CQSDO_NEWTON_BASIS_H
#define CQSDO_NEWTON_BASIS_H

#include "newton/iterate.h"
#include "newton/kronecker.h"

typedef struct basis {
    iterate *it;
    kronecker kronecker;
    array B;
    array V; /* V, K and γ are absent when Q = 0 */
    array K;
    array device_gamma;
    double *gamma;
    /* NO_ARRAY, or weights E in the scaled space that replace the term D by Vᵀ(E∘(VDVᵀ))V. */
    array E;

    bool of_entries; /* it is the entry basis; K then holds W⁻¹ */
} basis;

void basis_create(basis *b, iterate *it);

/* From Gᵀ, which must stay. False if the eigendecomposition fails. */
bool basis_update(basis *b, array G_transposed);

/* Makes it the entry basis, given also Λ⁻¹ as a vector. Q must not be 0. */
void basis_update_to_entries(basis *b, array G_transposed, array reciprocals);

/* Between the scaled space and the basis: VᵀSV and VDVᵀ. Each may work in place. */
void basis_from_scaled(const basis *b, array out, array S, arithmetic precision);
void basis_to_scaled(const basis *b, array out, array D, arithmetic precision);

/* out = Ã(D), which borrows two matrices, and out = Ãᵀv, which borrows one. */
void basis_constrain(const basis *b, array out, array D, arithmetic precision);
void basis_adjoint(const basis *b, array out, array v, arithmetic precision);

/* out = H(D) − Ãᵀv and image = Ã(D), where v may be NO_ARRAY. The entry basis takes no v. It
 * borrows three matrices. */
void basis_apply(const basis *b, array out, array image, array D, array v, arithmetic precision);

/* The diagonal of Ã(K∘Ãᵀ·), as in constraints_sandwich_diagonal. It borrows three matrices. */
void basis_schur_diagonal(const basis *b, array out, arithmetic precision);

#endif
