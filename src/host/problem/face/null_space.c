#include "problem/face/null_space.h"

#include "dense/dense.h"

#include <float.h>
#include <math.h>

/* Elimination may magnify the rounding in the data by about this factor. */
static const double GROWTH = 16;

/* Threshold pivoting, relative to the original diagonal: a pivot's share_left is at least this
 * times the best. Among such, the largest is taken, which keeps the entries of G small. */
static const double PIVOT_THRESHOLD = 0.1;

null_space null_space_create(int64_t order, pool *memory)
{
    return (null_space){.order = order,
                        .M = POOL_TAKE(memory, order * order, double),
                        .diagonal = POOL_TAKE(memory, order, double),
                        .noise = POOL_TAKE(memory, order, double),
                        .is_pivot = POOL_TAKE(memory, order, bool)};
}

/* The share of its diagonal entry that elimination has left to an index; 0 if that is noise. */
static double share_left(const null_space *N, int64_t i)
{
    const double left = N->M[i * (N->order + 1)];
    return N->is_pivot[i] || left <= N->noise[i] ? 0 : left / N->diagonal[i];
}

/* −1 if only rounding is left. */
static int64_t choose_pivot(const null_space *N)
{
    const int64_t step = N->order + 1;
    double best_share = 0;
    for (int64_t i = 0; i < N->order; i++) {
        best_share = fmax(best_share, share_left(N, i));
    }
    int64_t pivot = -1;
    for (int64_t i = 0; i < N->order; i++) {
        if (share_left(N, i) > PIVOT_THRESHOLD * best_share &&
            (pivot < 0 || N->M[i * step] >= N->M[pivot * step])) {
            pivot = i;
        }
    }
    return pivot;
}

static void eliminate(null_space *N, int64_t pivot)
{
    const int64_t n = N->order;
    const double *pivot_column = N->M + pivot * n;
    N->is_pivot[pivot] = true;
    N->nullity--;
    for (int64_t j = 0; j < n; j++) {
        double *column = N->M + j * n;
        if (!N->is_pivot[j] && column[pivot] != 0) {
            const double factor = column[pivot] / pivot_column[pivot];
            dense_add(n, -factor, pivot_column, column);
            column[pivot] = factor;
        }
    }
}

/* Sets the rounding noise in a column of G to 0. False unless the rest of the column is noise. */
static bool clean_column(const null_space *N, int64_t j, double rounding)
{
    double *column = N->M + j * N->order;
    const double noise_in_G = rounding * sqrt(N->diagonal[j]);
    for (int64_t i = 0; i < N->order; i++) {
        if (N->is_pivot[i]) {
            column[i] = fabs(column[i]) * sqrt(N->diagonal[i]) <= noise_in_G ? 0 : column[i];
        } else if (!(fabs(column[i]) <= sqrt(N->noise[i]) * sqrt(N->noise[j]))) {
            return false;
        }
    }
    return true;
}

bool null_space_find(null_space *N, bool may_have_cancelled, watch *clock)
{
    const double rounding = dense_rounding(N->order, GROWTH);
    N->nullity = N->order;
    for (int64_t i = 0; i < N->order; i++) {
        N->diagonal[i] = N->M[i * (N->order + 1)];
    }
    const double largest = may_have_cancelled ? dense_largest(N->order, N->diagonal) : 0;
    for (int64_t i = 0; i < N->order; i++) {
        N->noise[i] = fmax(rounding * N->diagonal[i],
                           fmin(rounding * largest, sqrt(DBL_EPSILON) * N->diagonal[i]));
    }
    for (int64_t pivot = 0; (pivot = choose_pivot(N)) >= 0;) {
        if (watch_cuts_short(clock, (double)(N->order * N->nullity))) {
            return false;
        }
        eliminate(N, pivot);
    }
    bool semidefinite = true;
    for (int64_t j = 0; j < N->order && semidefinite; j++) {
        semidefinite = N->is_pivot[j] || clean_column(N, j, rounding);
    }
    return semidefinite;
}
