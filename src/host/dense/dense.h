/* Passes over plain arrays, and over square matrices stored by columns. */
#ifndef CQSDO_DENSE_DENSE_H
#define CQSDO_DENSE_DENSE_H

#include <cqsdo/cqsdo.h>

#include "dense/threads.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

/* Shares the loop that follows, which touches `count` values in all, among threads. Further clauses
 * of OpenMP, such as a reduction that does not round, come after the count. */
#define DENSE_PRAGMA(text) _Pragma(#text)
/* NOLINTBEGIN(bugprone-macro-parentheses): the clauses are no expression */
#define DENSE_PASS_WITH(count, clauses) DENSE_PRAGMA(omp parallel for num_threads(threads_for_pass(count)) clauses)
/* NOLINTEND(bugprone-macro-parentheses) */
#define DENSE_PASS(count) DENSE_PASS_WITH(count, )

/* Columns of a triangle differ in length, so threads take them in turns: so many at a time that two
 * threads seldom write to one page. */
enum {
    DENSE_COLUMNS_A_TURN = 64
};

/* A sum over many values is taken in this many parts, so that it is the same for any number of
 * threads. Part p begins at count · p / parts. */
enum {
    DENSE_MOST_PARTS = 64
};
int64_t dense_parts(int64_t count);

static inline uint64_t dense_bits(double value)
{
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

/* Writes to each page of a fresh array of zeros, on several threads. In a pass that reads before it
 * writes, each page would fault twice. */
void dense_touch(int64_t count, double *zeros);

/* Zeroed memory for the caller to free, if the machine has it to give. `what` names it. */
cqsdo_code dense_create(int64_t count, const char *what, double **values, char *message);

void dense_copy(int64_t count, const double *from, double *to);

/* A compensated sum, which is the same for any number of threads. */
double dense_dot(int64_t count, const double *x, const double *y);

/* y += alpha x. */
void dense_add(int64_t count, double alpha, const double *x, double *y);

/* out = x − y. */
void dense_subtract(int64_t count, const double *x, const double *y, double *out);

/* y = alpha x, in place if the two are one. */
void dense_scale(int64_t count, double alpha, const double *x, double *y);

/* The largest magnitude; NaN is passed over. */
double dense_largest(int64_t count, const double *x);

/* The same, and infinities are passed over too. */
double dense_largest_finite(int64_t count, const double *x);

/* The least value; NaN is passed over. */
double dense_least(int64_t count, const double *x);

/* The 2-norm, with no overflow or underflow on the way. */
double dense_norm(int64_t count, const double *x);

/* Bit for bit, so that a missing entry may mirror itself. */
bool dense_is_exactly_symmetric(int64_t n, const double *A);

/* Fails unless A is symmetric to rounding. NaN and the infinities must mirror themselves. */
cqsdo_code dense_check_symmetric(int64_t n, const double *A, const char *name, char *message);
/* The asymmetry that this check lets pass in a matrix with these entries. */
double dense_symmetry_tolerance(int64_t count, const double *x);

/* out = (A + Aᵀ)/2, in place if the two are one. Entries that agree keep their bits. Returns
 * whether all of them did. */
bool dense_symmetrise(int64_t n, const double *A, double *out);

/* Copies the lower triangle to the upper. */
void dense_mirror(int64_t n, double *A);

/* A = Aᵀ. */
void dense_transpose(int64_t n, double *A);

/* Whether A + shift·I is positive definite or diagonally dominant. `work` is as long as A, and may
 * be A. */
bool dense_is_definite(int64_t n, const double *A, double shift, double *work);

/* Adds min(share · sizes[j], most) to diagonal entry j; without sizes, `most`. */
typedef struct diagonal_shift {
    const double *sizes;
    double share;
    double most;
} diagonal_shift;

static inline double dense_shift_at(diagonal_shift shift, int64_t j)
{
    return shift.sizes ? fmin(shift.share * shift.sizes[j], shift.most) : shift.most;
}

/* The same test, with a shift for each variable. */
bool dense_is_definite_with(int64_t n, const double *A, diagonal_shift shift, double *work);

/* The least eigenvalue of A, which is overwritten. */
cqsdo_code dense_least_eigenvalue(int64_t n, double *A, double *least, char *message);

/* How far below 0 rounding may push an eigenvalue of a PSD matrix with this Frobenius norm. */
double dense_rounding(int64_t n, double norm);

#endif
