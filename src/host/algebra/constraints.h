/* The map A(X) = (A_i•X) and its adjoint. Its vectors have one value a constraint. */
#ifndef CQSDO_ALGEBRA_CONSTRAINTS_H
#define CQSDO_ALGEBRA_CONSTRAINTS_H

#include "algebra/pattern.h"
#include "algebra/sparse_map.h"

typedef struct constraints {
    space *space;
    int64_t m;
    sparse_map forward;
    sparse_map squares; /* the same with every entry of A_i squared */
    sparse_map adjoint;
    int64_t *positions;  /* on the host: all that any A_i touches, adjoint.count of them */
    sparse_rows columns; /* on the host: Aᵀ, with a row for each of those positions */
    pattern pattern;
    array image; /* what constraints_adjoint returns; it stays 0 off the pattern */
} constraints;

void constraints_create(constraints *A, space *s, sparse_rows rows);
/* The same without the matrix that only constraints_adjoint needs. */
void constraints_create_maps(constraints *A, space *s, sparse_rows rows);
array constraints_vector(const constraints *A);

/* out = A(X). Only the pattern's entries in the lower triangles are read. */
void constraints_apply(const constraints *A, array out, array X);
/* out_i = (A_i∘A_i)•X, likewise. */
void constraints_apply_squares(const constraints *A, array out, array X);

/* Aᵀv, valid until the next call. */
array constraints_adjoint(const constraints *A, array v);
/* X += a Aᵀv */
void constraints_add_adjoint(const constraints *A, array X, double a, array v);

/* out = A(sym(FᵀG)), from only the entries that A reads. It borrows one matrix. */
void constraints_sample(const constraints *A, array out, array F, array G, bool symmetric,
                        arithmetic precision);

/* The diagonal of the Schur operator A(sym(L (Aᵀv) R)), but for products of different entries of
 * the same A_i. It takes the diagonals of L and R as vectors, and borrows one matrix. */
void constraints_sandwich_diagonal(const constraints *A, array out, array left, array right);

#endif
