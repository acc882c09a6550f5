#include "distributed/verdict.h"

#include "dense/dense.h"
#include "verify/fit/bound.h"

#include <float.h>

/* An entry gets a multiplier if it is within this share of its largest size from a bound. Any
 * choice gives a valid dual point, and near the optimum this one finds the active bounds. */
static const double ACTIVE_SHARE = 1e-4;

typedef enum total {
    TOTAL_OBJECTIVE,
    TOTAL_VIOLATION,       /* squared, over the constraints */
    TOTAL_B,               /* ‖b‖² */
    TOTAL_C,               /* ‖C‖² */
    TOTAL_DUAL,            /* ‖R‖², for the dual residual R */
    TOTAL_COMPLEMENTARITY, /* Y•Z */
    TOTAL_GAP,             /* the rest of p − d */
    TOTAL_COUNT
} total;

/* Whether A is PSD to rounding: whether it is definite once the shifts, which this sets, are added
 * to its diagonal. A product FFᵀ errs by about n ε √(A_ii A_jj) in each entry, and so does its
 * factorisation. */
static bool is_in_cone(const distribution *d, const double *A, double *shifts, double *work)
{
    distribution_diagonal(d, A, shifts);
    for (int64_t i = 0; i < d->n; i++) {
        shifts[i] = dense_rounding(d->n, 8) * shifts[i] + DBL_MIN;
    }
    return distribution_is_definite(d, A, shifts, work);
}

static double finite_square(double value)
{
    return isfinite(value) ? value * value : 0;
}

/* Adds an entry to the totals, and returns its violation as a share of its own size. A constraint
 * off the diagonal is met at two entries, each of which takes half of it. */
static double add_entry(fit_entry e, double Y, double Z, bool diagonal, double *totals)
{
    const double share = diagonal ? 1 : 0.5;
    const bool fixed = e.allowed.lower == e.allowed.upper;
    const double held = interval_clip(e.allowed, Y);
    const double multiplier = e.weight * (Y - e.target) - Z;
    const double bound = multiplier > 0 ? e.allowed.lower : e.allowed.upper;
    const bool active = fixed || fabs(Y - bound) <= ACTIVE_SHARE * e.largest;
    const double R = active || e.largest == 0 ? 0 : multiplier;
    totals[TOTAL_OBJECTIVE] += e.weight * (Y - e.target) * (Y - e.target) / 2;
    totals[TOTAL_VIOLATION] += share * (Y - held) * (Y - held);
    totals[TOTAL_B] +=
        share * (finite_square(e.allowed.lower) + !fixed * finite_square(e.allowed.upper));
    totals[TOTAL_C] += (e.weight * e.target) * (e.weight * e.target);
    totals[TOTAL_DUAL] += R * R;
    totals[TOTAL_COMPLEMENTARITY] += Y * Z;
    totals[TOTAL_GAP] += active ? multiplier * (Y - bound) : R * (Y - e.target);
    return Y == held ? 0 : fabs(Y - held) / (fabs(held) + e.largest);
}

/* Leaves the objective's gradient in the work, and returns p − d. Summing each column by itself
 * first keeps the rounding near n ε, where n² terms would give more. */
static double measure_residuals(const statement *problem, fit_point point, verdict *result)
{
    const distribution *d = &problem->grid->local;
    double totals[TOTAL_COUNT] = {0};
    for (int64_t column = 0; column < d->columns; column++) {
        const int64_t j = d->column_of[column];
        double own[TOTAL_COUNT] = {0};
        for (int64_t row = 0, at = column * d->rows; row < d->rows; row++, at++) {
            const fit_entry e = statement_entry(problem, at, d->row_of[row], j);
            const double miss = add_entry(e, point.Y[at], point.Z[at], d->row_of[row] == j, own);
            result->row_error = miss > result->row_error ? miss : result->row_error;
            point.work[at] = e.weight * (point.Y[at] - e.target);
        }
        dense_add(TOTAL_COUNT, 1, own, totals);
    }
    distribution_sum(d, totals, TOTAL_COUNT);
    distribution_largest(d, &result->row_error, 1);
    result->objective = totals[TOTAL_OBJECTIVE] + problem->aim.constant;
    result->complementarity = totals[TOTAL_COMPLEMENTARITY];
    result->primal_error = sqrt(totals[TOTAL_VIOLATION]) / (1 + sqrt(totals[TOTAL_B]));
    result->dual_error = sqrt(totals[TOTAL_DUAL]) / (1 + sqrt(totals[TOTAL_C]));
    return totals[TOTAL_COMPLEMENTARITY] + totals[TOTAL_GAP];
}

cqsdo_code verdict_of_point(const statement *problem, fit_point point, verdict *result,
                            char *message)
{
    const distribution *d = &problem->grid->local;
    double *shifts = point.vectors;
    double *ceilings = point.vectors + d->n;
    *result = (verdict){0};
    verify_fit_gap(&problem->aim, measure_residuals(problem, point, result), result);
    const bound_point at = {point.Y, point.Z, point.work, result->objective, ceilings};
    double loss = 0;
    const cqsdo_code code = bound_entry_loss(&problem->entries, at, &loss, message);
    const bool dual_in_cone = is_in_cone(d, point.Z, shifts, point.work);
    loss += dual_in_cone ? dense_dot(d->n, shifts, ceilings) : INFINITY;
    verify_fit_bound(&problem->aim, loss, result);
    result->in_cone = dual_in_cone && is_in_cone(d, point.Y, shifts, point.work);
    return code;
}

double verdict_of_certificate(const statement *problem, fit_point point)
{
    const distribution *d = &problem->grid->local;
    double most = 0; /* that Z•Y can be */
    FOR_ENTRIES (d, at, i, j) {
        const fit_entry e = statement_entry(problem, at, i, j);
        most += point.Z[at] * interval_clip(e.allowed, copysign(e.largest, point.Z[at]));
    }
    distribution_sum(d, &most, 1);
    double *shifts = point.vectors;
    if (!(most < 0) || !is_in_cone(d, point.Z, shifts, point.work)) {
        return INFINITY;
    }
    double rounding = 0;
    for (int64_t i = 0; i < d->n; i++) {
        rounding += shifts[i] * problem->roots[i] * problem->roots[i];
    }
    return rounding / -most;
}
