/* The Newton system in a scaled space. For a scaling G, with dX̃ = G⁻¹ dX G⁻ᵀ and dZ̃ = Gᵀ dZ G,
 *
 *     A(dX) = r_p,    dZ = R_d + Q(dX) − Aᵀdy,    dX̃ + dZ̃ = R_c.
 *
 * r_p and R_d are the iterate's. An iteration calls nt_scale and nt_prepare, then nt_solve and
 * nt_solve_more as often as it likes, and nt_direction for a solution that it wants to step along.
 * Each borrows up to five matrices. */
#ifndef CQSDO_NEWTON_NT_H
#define CQSDO_NEWTON_NT_H

#include "newton/augmented.h"
#include "newton/schur/low_rank.h"
#include "newton/svec.h"

typedef enum nt_path {
    NT_AUTO,
    NT_STRUCTURED,
    NT_DENSE
} nt_path;

typedef struct nt_accuracy {
    double centring; /* the Frobenius norm of what may be left of R_c */
    double primal;   /* the 2-norm of what may be left of r_p */
} nt_accuracy;

typedef struct nt {
    iterate *it;
    array G_transposed;
    array lambda; /* Λ = GᵀZG = G⁻¹XG⁻ᵀ, a vector; it is 0 where the cone has no barrier */
    double *host_lambda;

    basis basis;
    schur schur;
    low_rank low_rank;
    augmented augmented;
    svec dense;
    bool exact; /* K∘ is the inverse of H */
    /* Of the products whose errors touch only centrality. A method that needs few digits of that
     * sets IN_SINGLE after nt_reset. It goes back to IN_DOUBLE for good once nt_scale or
     * nt_direction finds single precision too inaccurate. */
    arithmetic precision;
    array probe;
    nt_path path;
    bool prefer_dense;
    bool using_dense;
    bool prefer_entries;
    array centring; /* for the entry basis: f without R_d */

    int corrections; /* the rounds of refinement in the last nt_direction */

    array D; /* the solution so far, in the basis */
    array f; /* its right side */
    array roots;
    double *host_roots;
} nt;

/* With `hkm`, the last equation is E∘dX̃ + dZ̃ = R_c, where E_ij = (λ_i/λ_j + λ_j/λ_i)/2. */
void nt_create(nt *system, iterate *it, nt_path path, bool hkm);

/* Before each solve's first iteration. */
void nt_reset(nt *system);

/* For the rest of this solve, factors H in the entry basis of basis.h, if the problem is small
 * enough. That is slow, but stays accurate under weights or units that span many decades. The
 * memory is taken here, since few solves need it. */
void nt_prefer_entries(nt *system);

/* The Nesterov–Todd scaling of X, which must be factored, and Z. False unless Z is positive
 * definite. A method with a scaling of its own writes G_transposed instead. */
bool nt_scale(nt *system);

/* False on a numerical breakdown. */
bool nt_prepare(nt *system);

/* Solves for R_c, a symmetric matrix; or for R_c = diag(v), a vector. */
void nt_solve(nt *system, array R_c, nt_accuracy accuracy);
void nt_solve_diagonal(nt *system, array v, nt_accuracy accuracy);

/* Adds to R_c, and goes on from the last solution. */
void nt_solve_more(nt *system, array increment, nt_accuracy accuracy);

/* out = dX̃ */
void nt_scaled_direction(const nt *system, array out);

/* Writes dX, dy and dZ to the iterate. The first two equations then hold to the primal accuracy
 * and to rounding, so whatever error a Krylov solve has left touches only centrality. In the entry
 * basis it is the third equation that holds, and the error is in the second. False if the
 * primal accuracy was out of reach. */
bool nt_direction(nt *system, nt_accuracy accuracy);

/* Has M factored more stably for the rest of this solve, after which the caller solves again. False
 * if that has been done already, or cannot be. */
bool nt_stabilise(nt *system);

#endif
