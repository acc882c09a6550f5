#include "backend/lanczos_recurrence.h"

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

ritz_value lanczos_least(const double *scalars, int64_t steps, double sign)
{
    tridiagonal T;
    T.order = steps;
    for (int64_t k = 0; k < steps; k++) {
        T.diagonal[k] = sign * lanczos_alpha(scalars, k);
        T.off_diagonal[k] = k + 1 < steps ? lanczos_beta(scalars, k) : 0;
    }
    double last = NAN;
    const double value = tridiagonal_least(&T, &last);
    return (ritz_value){value, steps > 0 ? lanczos_beta(scalars, steps - 1) * last : NAN};
}
