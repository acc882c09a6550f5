/* Assembles the Schur matrix of K_ij = 1/(1 + γ_i γ_j) from a few ordinary Schur matrices.
 *
 * With c(x) = x + 1/x and b(x) = (c(x) − τ)/(c(x) + τ), for any shift τ ≥ 2,
 *
 *     1/(1 + xy) = 2τ (x + y)/(q(x) q(y)) + b(x) b(y)/(1 + xy),    q(x) = x² + τx + 1.
 *
 * The first term has rank two, and the second is the same function again. So each shift gives a
 * term tr(A_i L A_j R) with L = Bᵀdiag(f)B and R = Bᵀdiag(g)B, and multiplies the *relative* error
 * of every K_ij by b(γ_i) b(γ_j), which is below 1. This is the ADI iteration, and a handful of
 * shifts gives (1 − ε)M ⪯ M̃ ⪯ (1 + ε)M, for O(n) work on the host. */
#ifndef CQSDO_NEWTON_SCHUR_LOW_RANK_H
#define CQSDO_NEWTON_SCHUR_LOW_RANK_H

#include "newton/schur/newton_matrix.h"

typedef struct low_rank {
    space *space;
    int *shift_counts; /* for each group; 0 where one term with f = g is enough */
    int chunk;         /* the terms in one batched product */
    double *weights;   /* on the host: f and g of each of those */
    array device_weights;
    array scaled;
    array copies;
    array products;
} low_rank;

void low_rank_create(low_rank *expansion, space *s);

/* Chooses the shifts for γ, which is on the host. Returns the cost of assembling. */
double low_rank_plan(low_rank *expansion, const double *gamma, const newton_matrix *into);

void low_rank_assemble(const low_rank *expansion, const double *gamma, array B,
                       newton_matrix *into);

/* For one block of order n with ascending γ: the number of shifts, and the f and g of one term. */
int low_rank_shifts_needed(int64_t n, const double *gamma);
void low_rank_term(int64_t n, const double *gamma, int shifts, int index, double *f, double *g);

/* ε. With this error, each step of conjugate gradients divides the residual by about 20. */
#define LOW_RANK_ERROR 0.1

#endif
