/* The problem as the methods see it: equalities with independent rows, over one flat layout.
 *
 * Unless noted, a matrix here is a host array of layout.entries values, with both triangles. */
#ifndef CQSDO_PRESOLVE_MODEL_H
#define CQSDO_PRESOLVE_MODEL_H

#include "base/layout.h"
#include "base/sparse.h"
#include "problem/problem.h"

/* sign · U X U, with at most one of the caller's terms in each block, and U = 0 in the others. */
typedef struct model_congruence {
    double sign; /* ±1; the size of the term's scale is in U */
    double *U;
} model_congruence;

/* scale · function(X), on the `length` values from `position`: one block, or a run of scalars. */
typedef struct model_callback {
    int64_t position;
    int64_t length;
    int64_t n; /* what the function is told */
    double scale;
    callback callback;
    double *nearby; /* NULL, or the `length` values of a U with function(X) ≈ U X U */
} model_callback;

/* Q is the sum of these. Absent ones are NULL or have a count of 0. On blocks of order 1, the
 * identity holds the congruence, Lyapunov and Hadamard terms too. */
typedef struct model_q {
    double *identity; /* s X: one s a row (layout.rows), the same within a block */
    double *hadamard; /* H∘X */
    double *lyapunov; /* (B X + X B)/2 */
    int64_t congruence_count;
    model_congruence *congruences;

    /* The explicit terms: the entry of Q(X) at coupled[i], and its mirror image, is
     * Σ value[k] · X[index[k]] over row i. All positions are in lower triangles. */
    sparse_rows coupling;
    int64_t *coupled;

    int64_t callback_count;
    model_callback *callbacks;
} model_q;

/* The factors that undo the model's scaling, so that the driver can measure errors in the caller's
 * terms. Objectives are in units of x · z. */
typedef struct model_units {
    double x;
    double z;
    double *residual; /* for each row: of b_i − A_i•X */
    double box;       /* a distance of 1 from the box is at most this in a constraint's residual */
    double norm_b;    /* of the caller's b */
    double norm_C;    /* of C after balancing and facial reduction, before scaling by z */
} model_units;

typedef struct model {
    layout layout;

    /* One row a constraint. An index is the position of an entry in a lower triangle, ascending
     * within the row. A value is that entry of A_i, never 0, and stands for its mirror too. */
    sparse_rows A;
    double *b;

    /* NULL, or the box lower ≤ X ≤ upper, entry by entry. A side with no bound is infinite, the
     * two sides of a fixed entry are equal, and they never cross. A row of A may depend on fixed
     * entries. */
    double *lower;
    double *upper;

    double *C;
    double offset;
    bool linear; /* Q = 0 */
    model_q Q;
    model_units units;
} model;

/* What leads from the caller's problem to a model and back; see presolve.h. */
typedef struct presolve presolve;

/* What becomes of the constraints on a single entry, and whether anything else is changed. */
typedef enum presolve_form {
    PRESOLVE_ROWS,       /* they are rows like the others */
    PRESOLVE_WHOLE_CONE, /* the same, without facial reduction */
    PRESOLVE_AS_GIVEN, /* the same, in the caller's cone and units, as the published methods need */
    PRESOLVE_BOX,      /* they make up the model's box */
    PRESOLVE_RELAXED /* the equalities are rows; the inequalities are left out, and their y is 0 */
} presolve_form;

#endif
