/* Solves M v = r for a Schur operator M, by conjugate gradients.
 *
 * The preconditioner is M's diagonal for as long as that is the cheaper way, and from then on the
 * Cholesky factor of an assembled matrix, which may be M or only close to it. Where even that
 * fails, M's square root can be factored instead; see orthogonal.h. */
#ifndef CQSDO_NEWTON_SCHUR_SCHUR_H
#define CQSDO_NEWTON_SCHUR_SCHUR_H

#include "algebra/constraints.h"
#include "algebra/krylov.h"
#include "newton/schur/newton_matrix.h"
#include "newton/schur/orthogonal.h"

typedef struct schur_operator {
    void *context;
    linear_map apply;
    void (*diagonal)(void *context, array out);           /* NULL to insist on assembly */
    void (*assemble)(void *context, newton_matrix *into); /* adds all terms; may be NULL */
    /* Writes the F of M = FᵀF, whose columns are svecs; may be NULL. */
    void (*root)(void *context, array F);
    array shift; /* NO_ARRAY, or a diagonal that M has besides what those three give */
    bool exact;  /* the assembled matrix is M */
    double apply_cost;
    double assemble_cost;
} schur_operator;

typedef struct schur {
    space *space;
    int64_t m;
    newton_matrix *matrix; /* NULL if it is not wanted, or there is no room */
    krylov krylov;
    array diagonal; /* the reciprocals of M's diagonal */
    /* Vectors of length m for the caller: a right side, its solution, and one to spare. */
    array residual;
    array correction;
    array saved;

    schur_operator op;
    bool factored;
    bool is_orthogonal;     /* the factor is `qr`, and not the matrix's */
    bool wants_orthogonal;  /* for the rest of the solve */
    orthogonal qr;          /* its memory is taken when it is first wanted */
    int64_t diagonal_steps; /* in this iteration so far, or in the last one that took any */
    double regularisation;  /* relative to the diagonal; the last that was needed */
} schur;

void schur_create(schur *M, const constraints *A, sparse_rows rows, bool may_assemble);

/* What it costs to add one term in every group; 0 without a matrix. */
double schur_sum_cost(const schur *M);

/* Before a new solve: forgets the step counts and the regularisation of the last. */
void schur_reset(schur *M);

/* After that, for a method that takes more than the usual two solves an iteration. */
void schur_expect_solves(schur *M, int count);

/* Takes up this iteration's operator, and prepares a preconditioner. */
void schur_begin(schur *M, schur_operator op);

/* Switches to the assembled matrix. False if it cannot be stored or factored, or is already in use.
 */
bool schur_escalate(schur *M);

/* Switches to the orthogonal factorisation, for the rest of the solve. False if that has been done
 * already or costs too much, or if the operator has no root. */
bool schur_stabilise(schur *M);

/* out = M̃⁻¹r, for the present preconditioner M̃. */
void schur_precondition(const schur *M, array out, array r);

/* v = M⁻¹r, to the tolerance on the residual if that is attainable; r is overwritten. If
 * M itself has been factored, even with a raised diagonal, v comes from the factor alone and its
 * residual is not checked, unless the call is to `refine` an earlier solution. */
bool schur_solve(schur *M, array v, array r, double tolerance, bool refine);

#endif
