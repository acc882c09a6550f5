#include "verify/fit/objective.h"

#include "dense/dense.h"
#include "dense/host_algebra.h"
#include "problem/parts.h"
#include "verify/quadratic.h"

#include <float.h>
#include <string.h>

void objective_snap(int64_t count, const double *target, double *values)
{
    DENSE_PASS(count)
    for (int64_t k = 0; k < count; k++) {
        values[k] = objective_snapped(target[k], values[k]);
    }
}

/* Stored by rows, B, N and the residual E = BX − N are their transposes to BLAS. The gradient is
 * the symmetric part of BᵀE. */
static cqsdo_code least_squares(const fit *given, int64_t n, const double *X, double *gradient,
                                double *objective, char *message)
{
    const int64_t length = given->rows * n;
    double *E = NULL;
    const cqsdo_code code = dense_create(length, "the residual of the fit", &E, message);
    if (code == CQSDO_OK) {
        host_multiply(false, false, n, given->rows, n, 1, X, given->B, 0, E);
        dense_add(length, -1, given->target, E);
        host_multiply(false, true, n, n, given->rows, 1, given->B, E, 0, gradient);
        dense_symmetrise(n, gradient, gradient);
        *objective = dense_dot(length, E, E) / 2;
    }
    free(E);
    return code;
}

cqsdo_code objective_of_fit(const cqsdo_problem *problem, const cqsdo_solution *point,
                            double *difference, double *gradient, double *objective, char *message)
{
    const fit *given = &problem->fit;
    if (given->kind == FIT_LEAST_SQUARES) {
        return least_squares(given, problem->blocks[0].order, point->X, gradient, objective,
                             message);
    }
    const int64_t length = point->offsets[point->block_count];
    dense_subtract(length, point->X, given->target, difference);
    const cqsdo_code code = quadratic_add_once(problem, difference, gradient, message);
    *objective = dense_dot(length, difference, gradient) / 2 + given->constant;
    return code;
}

/* A least-squares fit has no target for X. Its X•R is counted only beyond what the rounding of X
 * explains, which is ε X•(|BᵀB| |X|) ≤ ε Σ_k (Σ_j ‖B_j‖ |X_jk|)² for the columns B_j. */
static double least_squares_drift(const fit *given, int64_t n, const double *X, const double *R,
                                  double *norms)
{
    memset(norms, 0, (size_t)n * sizeof *norms);
    for (int64_t i = 0; i < given->rows; i++) {
        for (int64_t j = 0; j < n; j++) {
            norms[j] += given->B[i * n + j] * given->B[i * n + j];
        }
    }
    for (int64_t j = 0; j < n; j++) {
        norms[j] = sqrt(norms[j]);
    }
    double rounding = 0;
    for (int64_t k = 0; k < n; k++) {
        double sum = 0;
        for (int64_t j = 0; j < n; j++) {
            sum += norms[j] * fabs(X[k * n + j]);
        }
        rounding += 4 * DBL_EPSILON * sum * sum;
    }
    const double drift = dense_dot(n * n, X, R);
    return fabs(drift) <= rounding ? 0 : drift - copysign(rounding, drift);
}

/* With κ the condition of B, rounding BᵀB moves X by ε κ² of itself, and so BX by ε κ of itself. */
double objective_hidden_gap(const fit *given)
{
    const double lost =
        fmin(DBL_EPSILON * given->condition * given->unit, fit_distance_unit(given));
    return given->kind == FIT_LEAST_SQUARES ? lost * lost / 2 : 0;
}

double objective_drift(const cqsdo_problem *problem, const cqsdo_solution *point,
                       const double *difference, const double *R, double *work)
{
    const fit *given = &problem->fit;
    if (given->kind == FIT_LEAST_SQUARES) {
        return least_squares_drift(given, problem->blocks[0].order, point->X, R, work);
    }
    return dense_dot(point->offsets[point->block_count],
                     given->kind == FIT_NONE ? point->X : difference, R);
}
