#include "dense/tridiagonal.h"

#include <float.h>
#include <math.h>

/* Of eigenvalues, once T has been scaled to a norm of at most 1. */
static const double RESOLUTION = 4 * DBL_EPSILON;

/* A = HAH in the lower triangle of its rows and columns from `first` on, where H = I − vvᵀ. */
static void reflect(int64_t n, int64_t first, double *A, const double *v)
{
    double w[TRIDIAGONAL_LARGEST]; /* Av, and then Av − (vᵀAv/2) v */
    double half = 0;
    for (int64_t j = n - 1; j >= first; j--) {
        const double *column = A + j * n;
        const double v_j = v[j];
        double sum = 0;
#pragma omp simd reduction(+ : sum)
        for (int64_t i = j + 1; i < n; i++) {
            sum += column[i] * v[i];
            w[i] += column[i] * v_j;
        }
        w[j] = sum + column[j] * v_j;
        half += (sum + w[j]) * v_j / 2;
    }
    for (int64_t j = n - 1; j >= first; j--) {
        const double v_j = v[j];
        const double w_j = w[j] -= half * v_j;
#pragma omp simd
        for (int64_t i = j; i < n; i++) {
            A[j * n + i] -= v[i] * w_j + w[i] * v_j;
        }
    }
}

/* Householder's method. */
void tridiagonal_reduce(tridiagonal *T, int64_t n, double *A)
{
    T->order = n;
    for (int64_t j = 0; j < n; j++) {
        double *v = A + j * n;
        double squares = 0;
        for (int64_t i = j + 1; i < n; i++) {
            squares += v[i] * v[i];
        }
        const double norm = T->off_diagonal[j] = sqrt(squares);
        T->diagonal[j] = v[j];
        if (j + 2 < n && squares > DBL_MIN) {
            const double unit = 1 / sqrt(squares + norm * fabs(v[j + 1]));
            v[j + 1] += copysign(norm, v[j + 1]);
            for (int64_t i = j + 1; i < n; i++) {
                v[i] *= unit;
            }
            reflect(n, j + 1, A, v);
        }
    }
}

/* Factors T − shift·I = L diag(pivots) Lᵀ, and returns Laguerre's step from the shift toward the
 * least eigenvalue, or 0 at a pivot that is not positive. The step needs the sums of 1/(λ − shift)
 * and of its square over the eigenvalues, which are derivatives of log det = Σ log pivots. */
static double factor(const tridiagonal *T, double shift, double *pivots)
{
    double reciprocal = 0; /* of the last pivot d; then −d′/d and −d″/d */
    double slope = 0;
    double curvature = 0;
    double sum = 0;
    double squares = 0;
    for (int64_t i = 0; i < T->order; i++) {
        const double fill =
            i > 0 ? T->off_diagonal[i - 1] * T->off_diagonal[i - 1] * reciprocal : 0;
        pivots[i] = T->diagonal[i] - shift - fill;
        if (!(pivots[i] > 0)) {
            return 0;
        }
        reciprocal = 1 / pivots[i];
        curvature = fill * (curvature + 2 * slope * slope) * reciprocal;
        slope = (1 + fill * slope) * reciprocal;
        sum += slope;
        squares += slope * slope + curvature;
    }
    const double order = (double)T->order;
    return order / (sum + sqrt(fmax((order - 1) * (order * squares - sum * sum), 0)));
}

/* By inverse iteration, which needs no pivoting with a shift just below the least eigenvalue. */
static double last_of_eigenvector(const tridiagonal *T, double least)
{
    const int64_t n = T->order;
    double pivots[TRIDIAGONAL_LARGEST] = {0};
    double margin = RESOLUTION;
    while (factor(T, least - margin, pivots) == 0) {
        margin *= 2;
    }
    double x[TRIDIAGONAL_LARGEST + 1] = {1};
    double squares = 0;
    for (int sweep = 0; sweep < 2; sweep++) {
        for (int64_t i = 1; i < n; i++) {
            x[i] -= T->off_diagonal[i - 1] / pivots[i - 1] * x[i - 1];
        }
        squares = 0;
        for (int64_t i = n - 1; i >= 0; i--) {
            x[i] = (x[i] - T->off_diagonal[i] * x[i + 1]) / pivots[i];
            squares += x[i] * x[i];
        }
    }
    return fabs(x[n - 1]) / sqrt(squares);
}

/* Laguerre's iteration rises from Gershgorin's bound to the eigenvalue, and converges cubically. */
double tridiagonal_least(tridiagonal *T, double *last)
{
    double size = DBL_MIN;
    for (int64_t i = 0; i < T->order; i++) {
        size += fabs(T->diagonal[i]) + 2 * T->off_diagonal[i];
    }
    if (T->order < 1 || !isfinite(size)) {
        return NAN;
    }
    double least = INFINITY;
    for (int64_t i = 0; i < T->order; i++) {
        T->diagonal[i] /= size;
        T->off_diagonal[i] /= size;
        const double bound =
            T->diagonal[i] - T->off_diagonal[i] - (i > 0 ? T->off_diagonal[i - 1] : 0) - RESOLUTION;
        least = bound < least ? bound : least;
    }
    double pivots[TRIDIAGONAL_LARGEST];
    double step = INFINITY;
    while (step > RESOLUTION) {
        step = factor(T, least, pivots);
        least += step;
    }
    if (last) {
        *last = last_of_eigenvector(T, least);
    }
    return size * fmin(least, T->diagonal[0]);
}
