#include "dense/dense.h"

#include "base/fail.h"
#include "base/machine.h"
#include "dense/host_algebra.h"
#include "dense/mirrors.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A pass that pairs (i, j) with (j, i) takes this many columns at a time. It then reads runs of
 * the mirror image, and the columns' current cache lines all stay in the first-level cache. */
enum {
    STRIP = 32,
    WAYS = 8,      /* running maxima: enough to keep the comparisons busy */
    PART = 1 << 18 /* the values that a thread takes at a time */
};

/* Asymmetry up to this share of the largest entry is rounding. It leaves room for a long
 * computation, or for a file with ten digits. */
static const double SYMMETRY_TOLERANCE = 1e-9;

static int64_t smaller(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

int64_t dense_parts(int64_t count)
{
    return count < PART ? 1 : smaller(count / PART, DENSE_MOST_PARTS);
}

void dense_touch(int64_t count, double *zeros)
{
    const int64_t page = 4096 / sizeof *zeros;
    DENSE_PASS(count)
    for (int64_t k = 0; k < count; k += page) {
        ((volatile double *)zeros)[k] = 0;
    }
}

cqsdo_code dense_create(int64_t count, const char *what, double **values, char *message)
{
    *values = NULL;
    const cqsdo_code code = machine_require((double)count * sizeof(double), what, message);
    if (code != CQSDO_OK) {
        return code;
    }
    *values = calloc(count > 0 ? (size_t)count : 1, sizeof(double));
    machine_use_huge_pages(*values, (size_t)count * sizeof(double));
    return *values ? CQSDO_OK : FAIL_MEMORY(message);
}

void dense_copy(int64_t count, const double *from, double *to)
{
    DENSE_PASS(count)
    for (int64_t first = 0; first < count; first += PART) {
        memcpy(to + first, from + first, (size_t)smaller(PART, count - first) * sizeof *to);
    }
}

/* An objective near 0 is the difference of sums over millions of entries, so short runs are summed
 * plainly, and the runs with Kahan's compensation. */
static double compensated_dot(int64_t count, const double *x, const double *y)
{
    const int64_t run = 64;
    double sum = 0;
    double lost = 0;
    for (int64_t first = 0; first < count; first += run) {
        const int64_t end = smaller(first + run, count);
        double share = lost;
#pragma omp simd reduction(+ : share)
        for (int64_t k = first; k < end; k++) {
            share += x[k] * y[k];
        }
        const double next = sum + share;
        lost = isfinite(next) ? share - (next - sum) : 0;
        sum = next;
    }
    return sum;
}

double dense_dot(int64_t count, const double *x, const double *y)
{
    const int64_t parts = dense_parts(count);
    if (parts == 1) {
        return compensated_dot(count, x, y);
    }
    double sums[DENSE_MOST_PARTS];
    DENSE_PASS(count)
    for (int64_t p = 0; p < parts; p++) {
        const int64_t first = count * p / parts;
        sums[p] = compensated_dot(count * (p + 1) / parts - first, x + first, y + first);
    }
    long double sum = 0;
    for (int64_t p = 0; p < parts; p++) {
        sum += sums[p];
    }
    return (double)sum;
}

static void add_part(int64_t count, double alpha, const double *x, double *y)
{
    for (int64_t k = 0; k < count; k++) {
        y[k] += alpha * x[k];
    }
}

/* A short sum stays out of OpenMP, whose overhead would dominate the products of sparse matrices.
 */
void dense_add(int64_t count, double alpha, const double *x, double *y)
{
    if (count <= PART) {
        add_part(count, alpha, x, y);
        return;
    }
    DENSE_PASS(count)
    for (int64_t first = 0; first < count; first += PART) {
        add_part(smaller(PART, count - first), alpha, x + first, y + first);
    }
}

void dense_subtract(int64_t count, const double *x, const double *y, double *out)
{
    DENSE_PASS(count)
    for (int64_t k = 0; k < count; k++) {
        out[k] = x[k] - y[k];
    }
}

void dense_scale(int64_t count, double alpha, const double *x, double *y)
{
    DENSE_PASS(count)
    for (int64_t k = 0; k < count; k++) {
        y[k] = alpha * x[k];
    }
}

static inline double raise_to(double largest, double x, double limit)
{
    const double size = fabs(x) <= limit ? fabs(x) : 0;
    return size > largest ? size : largest;
}

/* Several running maxima let the comparisons overlap. Magnitudes above `limit` are passed over. */
static double largest_of_part(int64_t count, const double *x, double limit)
{
    double largest[WAYS] = {0};
    int64_t k = 0;
    for (; k + WAYS <= count; k += WAYS) {
#pragma omp simd
        for (int way = 0; way < WAYS; way++) {
            largest[way] = raise_to(largest[way], x[k + way], limit);
        }
    }
    for (int way = 0; way < WAYS; way++) {
        largest[0] =
            raise_to(fmax(largest[0], largest[way]), k + way < count ? x[k + way] : 0, limit);
    }
    return largest[0];
}

static double largest_up_to(int64_t count, const double *x, double limit)
{
    double largest = 0;
    DENSE_PASS_WITH(count, reduction(max : largest))
    for (int64_t first = 0; first < count; first += PART) {
        largest = fmax(largest, largest_of_part(smaller(PART, count - first), x + first, limit));
    }
    return largest;
}

double dense_largest(int64_t count, const double *x)
{
    return largest_up_to(count, x, INFINITY);
}

double dense_least(int64_t count, const double *x)
{
    double least = INFINITY;
    for (int64_t k = 0; k < count; k++) {
        least = fmin(least, x[k]);
    }
    return least;
}

double dense_largest_finite(int64_t count, const double *x)
{
    return largest_up_to(count, x, DBL_MAX);
}

double dense_norm(int64_t count, const double *x)
{
    const double squares = dense_dot(count, x, x);
    if (isnan(squares) || (isfinite(squares) && squares > DBL_MIN / DBL_EPSILON)) {
        return sqrt(squares);
    }
    const double largest = dense_largest(count, x);
    if (largest == 0 || isinf(largest)) {
        return largest;
    }
    double scaled = 0;
    for (int64_t k = 0; k < count; k++) {
        scaled += (x[k] / largest) * (x[k] / largest);
    }
    return largest * sqrt(scaled);
}

double dense_symmetry_tolerance(int64_t count, const double *x)
{
    return SYMMETRY_TOLERANCE * dense_largest_finite(count, x);
}

bool dense_is_exactly_symmetric(int64_t n, const double *A)
{
    uint64_t unequal = 0;
    DENSE_PASS_WITH(n * n, schedule(dynamic) reduction(| : unequal))
    for (int64_t first = 0; first < n; first += STRIP) {
        for (int64_t i = first + 1; i < n && unequal == 0; i++) {
            for (int64_t j = first; j < smaller(first + STRIP, i); j++) {
                unequal |= dense_bits(A[j * n + i]) ^ dense_bits(A[i * n + j]);
            }
        }
    }
    return unequal == 0;
}

cqsdo_code dense_check_symmetric(int64_t n, const double *A, const char *name, char *message)
{
    if (dense_is_exactly_symmetric(n, A)) {
        return CQSDO_OK;
    }
    const double tolerance = dense_symmetry_tolerance(n * n, A);
    for (int64_t first = 0; first < n; first += STRIP) {
        for (int64_t i = first + 1; i < n; i++) {
            for (int64_t j = first; j < smaller(first + STRIP, i); j++) {
                const mirror_pair pair = {j, i, A[j * n + i], A[i * n + j]};
                if (!mirrors_agree(pair, tolerance)) {
                    return mirrors_refuse(pair, name, message);
                }
            }
        }
    }
    return CQSDO_OK;
}

/* Most matrices are symmetric already, and reading a transpose is much quicker than writing one. */
bool dense_symmetrise(int64_t n, const double *A, double *out)
{
    if (dense_is_exactly_symmetric(n, A)) {
        dense_copy(out == A ? 0 : n * n, A, out);
        return true;
    }
    DENSE_PASS_WITH(n * n, schedule(dynamic))
    for (int64_t first = 0; first < n; first += STRIP) {
        for (int64_t i = first; i < n; i++) {
            for (int64_t j = first; j < smaller(first + STRIP, i + 1); j++) {
                const double mean = mirrors_mean(A[j * n + i], A[i * n + j]);
                out[j * n + i] = mean;
                out[i * n + j] = mean;
            }
        }
    }
    return false;
}

void dense_mirror(int64_t n, double *A)
{
    DENSE_PASS_WITH(n * n, schedule(dynamic))
    for (int64_t first = 0; first < n; first += STRIP) {
        for (int64_t i = first + 1; i < n; i++) {
            for (int64_t j = first; j < smaller(first + STRIP, i); j++) {
                A[i * n + j] = A[j * n + i];
            }
        }
    }
}

void dense_transpose(int64_t n, double *A)
{
    DENSE_PASS_WITH(n * n, schedule(dynamic))
    for (int64_t first = 0; first < n; first += STRIP) {
        for (int64_t i = first + 1; i < n; i++) {
            for (int64_t j = first; j < smaller(first + STRIP, i); j++) {
                const double below = A[j * n + i];
                A[j * n + i] = A[i * n + j];
                A[i * n + j] = below;
            }
        }
    }
}

static bool is_dominant(int64_t n, const double *A, diagonal_shift shift)
{
    for (int64_t j = 0; j < n; j++) {
        const double *column = A + j * n;
        double others = 0;
        for (int64_t i = 0; i < n; i++) {
            others += i == j ? 0 : fabs(column[i]);
        }
        if (!(column[j] + dense_shift_at(shift, j) >= others)) {
            return false;
        }
    }
    return true;
}

bool dense_is_definite(int64_t n, const double *A, double shift, double *work)
{
    return dense_is_definite_with(n, A, (diagonal_shift){.most = shift}, work);
}

bool dense_is_definite_with(int64_t n, const double *A, diagonal_shift shift, double *work)
{
    if (is_dominant(n, A, shift)) {
        return true;
    }
    DENSE_PASS_WITH(n * n, schedule(dynamic, DENSE_COLUMNS_A_TURN))
    for (int64_t j = 0; j < n; j++) {
        const int64_t diagonal = j * (n + 1);
        if (work != A) {
            memcpy(work + diagonal, A + diagonal, (size_t)(n - j) * sizeof(double));
        }
        work[diagonal] += dense_shift_at(shift, j);
    }
    return host_cholesky(n, work);
}

cqsdo_code dense_least_eigenvalue(int64_t n, double *A, double *least, char *message)
{
    double *values = NULL;
    cqsdo_code code = dense_create(n, "eigenvalues", &values, message);
    if (code == CQSDO_OK) {
        code = host_eigen(n, A, false, values, message);
        *least = values[0];
    }
    free(values);
    return code;
}

/* Forming a matrix and factorising it each err by about n ε in norm; the 16 serves small n. */
double dense_rounding(int64_t n, double norm)
{
    return (double)(n + 16) * DBL_EPSILON * norm;
}
