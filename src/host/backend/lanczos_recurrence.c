#include "backend/lanczos_recurrence.h"

#include <float.h>

static array basis_vector(const lanczos_basis *basis, int64_t k)
{
    return k > 0 ? basis->vectors[(k - 1) % 3] : basis->start;
}

void lanczos_step(linear_operator A, const lanczos_basis *basis, int64_t k)
{
    const array scalars = array_at(basis->scalars, k * LANCZOS_SCALARS);
    const array previous = k > 0 ? basis_vector(basis, k - 1) : (array){0};
    const array current = basis_vector(basis, k);
    const array next = basis_vector(basis, k + 1);
    A.apply(A.context, next, current);
    backend_dots_on_device(A.device, 1, &(dot){current, next, A.length},
                           array_at(scalars, LANCZOS_DIAGONAL));
    BACKEND_LAUNCH(A.device, lanczos, 1, A.length, 0, .scalars = scalars, .next = next,
                   .current = current, .previous = previous);
    backend_dots_on_device(A.device, 1, &(dot){next, next, A.length},
                           array_at(scalars, LANCZOS_NORM));
    BACKEND_LAUNCH(A.device, lanczos, 1, A.length, 0, .scalars = scalars, .next = next);
}

/* T − shift·I = L diag(pivots) Lᵀ. False at the first pivot that is not positive. */
static bool factor_tridiagonal(int64_t n, const double *diagonal, const double *off_diagonal,
                               double shift, double *pivots)
{
    for (int64_t i = 0; i < n; i++) {
        pivots[i] = diagonal[i] - shift;
        if (i > 0) {
            pivots[i] -= off_diagonal[i - 1] * off_diagonal[i - 1] / pivots[i - 1];
        }
        if (!(pivots[i] > 0)) {
            return false;
        }
    }
    return true;
}

/* The least eigenvalue of a tridiagonal T, and its unit eigenvector. `work` holds n values.
 * Bisection finds the largest shift that leaves T positive definite; with that factorisation,
 * inverse iteration needs no pivoting. Both are O(n). */
static double tridiagonal_least(int64_t n, const double *diagonal, const double *off_diagonal,
                                double *vector, double *work)
{
    double radius = DBL_MIN / DBL_EPSILON / DBL_EPSILON;
    for (int64_t i = 0; i < n; i++) {
        radius += fabs(diagonal[i]) + (i > 0 ? 2 * fabs(off_diagonal[i - 1]) : 0);
        vector[i] = i == 0;
    }
    if (!isfinite(radius)) {
        return NAN;
    }
    const double resolution = 4 * DBL_EPSILON * radius;
    double low = -2 * radius;
    double high = diagonal[0];
    while (high - low > resolution) {
        const double middle = (low + high) / 2;
        *(factor_tridiagonal(n, diagonal, off_diagonal, middle, work) ? &low : &high) = middle;
    }
    factor_tridiagonal(n, diagonal, off_diagonal, low - resolution, work);
    for (int sweep = 0; sweep < 2; sweep++) {
        for (int64_t i = 1; i < n; i++) {
            vector[i] -= off_diagonal[i - 1] / work[i - 1] * vector[i - 1];
        }
        double norm = 0;
        for (int64_t i = n - 1; i >= 0; i--) {
            const double below = i + 1 < n ? off_diagonal[i] * vector[i + 1] : 0;
            vector[i] = (resolution * vector[i] - below) / work[i];
            norm += vector[i] * vector[i];
        }
        for (int64_t i = 0; i < n; i++) {
            vector[i] /= sqrt(norm);
        }
    }
    return high;
}

ritz_value lanczos_least(const double *scalars, int64_t steps, double sign)
{
    if (steps < 1) {
        return (ritz_value){NAN, NAN};
    }
    double diagonal[LANCZOS_MOST_STEPS];
    double off_diagonal[LANCZOS_MOST_STEPS];
    double vector[LANCZOS_MOST_STEPS];
    double work[LANCZOS_MOST_STEPS] = {0};
    for (int64_t k = 0; k < steps; k++) {
        diagonal[k] = sign * lanczos_alpha(scalars, k);
        off_diagonal[k] = lanczos_beta(scalars, k);
    }
    const double value = tridiagonal_least(steps, diagonal, off_diagonal, vector, work);
    return (ritz_value){value, lanczos_beta(scalars, steps - 1) * fabs(vector[steps - 1])};
}
