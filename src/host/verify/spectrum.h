/* What the eigenvalues of one term's matrix say about those of the term.
 *
 * With u_i the matrix's, a congruence has u_i u_j, and a Lyapunov term (u_i + u_j)/2. A Hadamard
 * term has the matrix's entries, and an explicit one the u_i themselves. */
#ifndef CQSDO_VERIFY_SPECTRUM_H
#define CQSDO_VERIFY_SPECTRUM_H

#include "problem/problem.h"

/* A bound on the term's norm: 0 for a callback, which has no matrix to tell it. */
cqsdo_code spectrum_norm(const term *given, double *norm, char *message);

/* Tries to show that term + allowance·I is monotone, by diagonal dominance or else by at most two
 * Cholesky factorisations. `norm` is spectrum_norm's. */
cqsdo_code spectrum_is_above(const term *given, double norm, double allowance, bool *shown,
                             char *message);

/* The least eigenvalue of a Lyapunov or explicit term, or of a congruence on a PSD block. It is NaN
 * if the matrix is too large to decompose. */
cqsdo_code spectrum_least(const term *given, double *least, char *message);

/* The most work that spectrum_is_above takes, in operations of a plain loop. */
double spectrum_cost(const term *given);

#endif
