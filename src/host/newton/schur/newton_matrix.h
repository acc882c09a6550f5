/* The matrix of the reduced Newton (KKT) system, behind three steps: analyse, factor and solve.
 *
 * It is the symmetric positive definite m × m matrix
 *
 *     M_ij = Σ tr(A_i L A_j R) + shift_i δ_ij,
 *
 * where the sum runs over terms that the caller adds, each for the blocks of one group. How M is
 * stored and factored is the implementation's business; dense_matrix.c is one. */
#ifndef CQSDO_NEWTON_SCHUR_NEWTON_MATRIX_H
#define CQSDO_NEWTON_SCHUR_NEWTON_MATRIX_H

#include "backend/space.h"
#include "presolve/model.h"

enum {
    NEWTON_MATRIX_LARGEST_DENSE = 46000 /* beyond it, LAPACK's 32-bit offsets overflow */
};

typedef struct newton_matrix newton_matrix;

struct newton_matrix {
    /* Begins a sum, with no terms. */
    void (*clear)(newton_matrix *M);
    /* Adds a term. L and R are the symmetric blocks of the group. */
    void (*add)(newton_matrix *M, const group *g, array L, array R);
    /* Makes the sum FᵀF instead, where F has so many rows. */
    void (*set_gram)(newton_matrix *M, array F, int64_t rows);

    /* Factors M + regularisation · diag(M), which uses up the sum, and writes M's diagonal. `shift`
     * may be NO_ARRAY. False if rounding has left the matrix indefinite. */
    bool (*factor)(newton_matrix *M, array shift, double regularisation, array diagonal);
    /* v = M⁻¹v, by that factor. */
    void (*solve)(const newton_matrix *M, array v);

    /* In flops of GEMM: a term of each group, one term in every group, and a factorisation. */
    double *term_costs;
    double sum_cost;
    double factor_cost;
};

/* Looks at the pattern of A, and sets up what suits it. NULL, with the reason in the space's note,
 * if there is no room. */
newton_matrix *newton_matrix_analyse(space *s, sparse_rows A);

#endif
