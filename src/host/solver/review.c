#include "solver/review.h"

#include "problem/constraint.h"
#include "solver/estimate.h"

/* The share of its budget that splitting may spend before it is judged, since its first steps are
 * often its slowest. */
static const double TRIAL_SHARE = 0.5;

/* An error this small that has stopped falling is rounding. */
static const double ROUNDING_ERROR = 1e-13;

/* Whether X lies further outside a bound than this share of √(X_ii X_jj) or of the bound. */
static bool breaks_a_bound(const cqsdo_problem *problem, const cqsdo_solution *point,
                           double allowed)
{
    for (constraint_walk each = constraints_active(problem, point->offsets, point->X, NULL);
         constraint_next(&each);) {
        const constraint *row = &each.row;
        if (row->sense == CQSDO_EQUAL || !row->is_single) {
            continue;
        }
        const double excess = constraint_dot(row, point, point->X) - row->b;
        if (row->sense == CQSDO_AT_MOST ? excess > 0 : excess < 0) {
            const block_shape shape = problem->blocks[row->block];
            const matrix_entry at = row->entry;
            const double *X = point->X + point->offsets[row->block];
            const double size = sqrt(X[block_position(shape, at.row, at.row)] *
                                     X[block_position(shape, at.column, at.column)]);
            const double scale = fmax(fabs(constraint_coefficient(at)) * size, fabs(row->b));
            if (fabs(excess) > allowed * scale) {
                return true;
            }
        }
    }
    return false;
}

driver_advice review_relaxation(void *context, driver *d)
{
    review *self = context;
    const bool first = self->steps++ == 0;
    if (first && !d->solution_is_best) {
        driver_snapshot(d, d->solution);
        d->solution->resume.present = false;
    }
    /* X is not yet converged, and its entries may still move by about the primal error. A smaller
     * violation of a bound may therefore vanish by itself. */
    const double allowed = fmax(d->iterate.measures.primal_error, d->run.options->tol);
    if ((first || d->solution_is_best) &&
        breaks_a_bound(d->transfer.problem, d->solution, allowed)) {
        method_note(&d->run, "the bounds bind");
        return DRIVER_ABANDON;
    }
    return DRIVER_GO_ON;
}

driver_advice review_splitting(void *context, driver *d)
{
    review *self = context;
    const int64_t now = self->steps % REVIEW_WINDOW;
    const int64_t last = (now + REVIEW_WINDOW - 1) % REVIEW_WINDOW;
    const double error = measures_worst(&d->iterate.measures);
    const double cost = 1 + ESTIMATE_INNER_STEP * cqsdo_report_number(&d->record, "krylov_steps");
    const double spent = self->spent[last] + cost;
    const double least = self->steps > 0 ? fmin(self->least[last], error) : error;
    const double gain_per_cost = log(self->least[now] / least) / (spent - self->spent[now]);
    const bool at_rounding = least < ROUNDING_ERROR && least == self->least[now];
    const bool judged =
        self->steps++ >= REVIEW_WINDOW && (spent > TRIAL_SHARE * self->budget || at_rounding);
    self->spent[now] = spent;
    self->least[now] = least;

    /* Only the cost that remains, at the present rate, is compared with the budget, since a
     * hand-over would not recover what has been spent. That alone could let a solve run on for
     * long, so it also ends at twice the budget. */
    if (judged &&
        (log(least / d->run.tol) > gain_per_cost * self->budget || spent > 2 * self->budget)) {
        method_note(&d->run, "splitting is converging slowly");
        return DRIVER_CONCLUDE;
    }
    return DRIVER_GO_ON;
}
