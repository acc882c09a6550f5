/* The operator Q in the back end's memory. */
#ifndef CQSDO_ALGEBRA_Q_OPERATOR_H
#define CQSDO_ALGEBRA_Q_OPERATOR_H

#include "algebra/pattern.h"
#include "algebra/sparse_map.h"

/* A symmetric matrix that multiplies X, as a sparse one where that pays. */
typedef struct multiplier {
    array values;
    pattern pattern;
} multiplier;

typedef struct q_operator {
    space *space;
    const model_q *terms;
    array identity;
    array hadamard;
    multiplier lyapunov;
    multiplier *congruences;
    sparse_map coupling;
    double *staging; /* the argument and the result of a callback on host memory */
} q_operator;

void q_operator_create(q_operator *Q, space *s, const model_q *terms);

/* Adds the diagonal of Q's explicit terms to entry-wise weights W, on the host. */
void q_operator_add_coupling_diagonal(const q_operator *Q, double *W);

/* out = Q(X). It borrows two matrices. */
void q_operator_apply(const q_operator *Q, array out, array X, arithmetic precision);

/* The same for the identity, Lyapunov and congruence terms alone. */
void q_operator_apply_products(const q_operator *Q, array out, array X, arithmetic precision);

/* Adds one callback's term to out. It borrows one matrix. */
void q_operator_add_callback(const q_operator *Q, const model_callback *call, array out, array X);

#endif
