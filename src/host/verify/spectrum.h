/* What the eigenvalues of one term's matrix say about those of the term.
 *
 * With u_i the matrix's, a congruence has u_i u_j, and a Lyapunov term (u_i + u_j)/2. A Hadamard
 * term has the matrix's entries, and an explicit one the u_i themselves. */
#ifndef CQSDO_VERIFY_SPECTRUM_H
#define CQSDO_VERIFY_SPECTRUM_H

#include "base/pool.h"
#include "problem/problem.h"

typedef struct term_spectrum {
    const term *term;
    double norm;      /* a bound on the term's: 0 for a callback, which has no matrix */
    double *sums;     /* of the magnitudes in each row of its matrix, for Gershgorin's discs */
    double *diagonal; /* of that matrix */
} term_spectrum;

/* The result is of no use if the pool fails. */
term_spectrum spectrum_create(const term *given, pool *memory);

/* Tries to show that term + allowance·I is monotone, by diagonal dominance or else by at most two
 * Cholesky factorisations. */
cqsdo_code spectrum_is_above(const term_spectrum *found, double allowance, bool *shown,
                             char *message);

/* The least eigenvalue of a Lyapunov or explicit term, or of a congruence on a PSD block. It is NaN
 * if the matrix is too large to decompose. */
cqsdo_code spectrum_least(const term_spectrum *found, double *least, char *message);

/* The most work that spectrum_is_above takes, in operations of a plain loop. */
double spectrum_cost(const term *given);

#endif
