#include "builders/ncm_rules.h"

#include "base/fail.h"
#include "dense/dense.h"

/* A diagonal entry this near to 1 has only been rounded, to six digits or to single precision. */
static const double UNIT_TOLERANCE = 1e-5;

/* On a free diagonal, a variable whose target is not positive is given at least this share of the
 * largest variable's size. Errors relative to a smaller size would measure only rounding. */
static const double LEAST_SHARE = 1e-6;

/* ---- Whether the settings fit together ---- */

static cqsdo_code check_kinds(const ncm_settings *given, char *message)
{
    if (!given->target) {
        return FAIL(message, CQSDO_ERROR_USAGE, "no target has been set");
    }
    if (given->weights && given->metric) {
        return FAIL(message, CQSDO_ERROR_USAGE, "the distance has weights or a metric, not both");
    }
    if (given->lacks_diagonal && (given->covariance || given->free_diagonal)) {
        return FAIL(message, CQSDO_ERROR_INPUT,
                    "the diagonal of the target is missing, but %s needs it",
                    given->free_diagonal ? "a free diagonal" : "a covariance matrix");
    }
    return CQSDO_OK;
}

/* NULL if the target may lack this entry, and otherwise the end of the message. */
static const char *why_needed(const ncm_settings *given, int64_t at, bool diagonal)
{
    if (!given->missing_free) {
        return "; set missing-free to leave such entries free";
    }
    if (given->metric) {
        return ", but a metric needs every entry";
    }
    if (diagonal && given->free_diagonal) {
        return ", but a free diagonal needs a target, or there may be no nearest matrix";
    }
    if (diagonal && given->covariance) {
        return ", but a covariance matrix keeps its diagonal";
    }
    return !diagonal && given->fixed && given->fixed[at] != 0 ? ", so it cannot be fixed" : NULL;
}

static cqsdo_code check_missing(const ncm_settings *given, char *message)
{
    FOR_ENTRIES (given->local, at, i, j) {
        const char *reason = isnan(given->target[at]) ? why_needed(given, at, i == j) : NULL;
        if (reason) {
            return FAIL(message, CQSDO_ERROR_INPUT,
                        "entry (%lld, %lld) of the target, counted from 0, is missing%s",
                        (long long)j, (long long)i, reason);
        }
    }
    return CQSDO_OK;
}

static cqsdo_code check_diagonal(const ncm_settings *given, const double *diagonal, char *message)
{
    FOR_DIAGONAL (given->local, at, j) {
        if (given->free_diagonal && ncm_weight(given, at) == 0) {
            return FAIL(message, CQSDO_ERROR_INPUT,
                        "diagonal entry %lld, counted from 0, is free and has no weight, so there "
                        "may be no nearest matrix",
                        (long long)j);
        }
        if (!given->free_diagonal && diagonal[j] < given->min_eig) {
            return FAIL(message, CQSDO_ERROR_INPUT,
                        "diagonal entry %lld, counted from 0, is %g, so the least eigenvalue "
                        "cannot reach %g",
                        (long long)j, diagonal[j], given->min_eig);
        }
    }
    return CQSDO_OK;
}

/* ---- The objective ---- */

/* Sets the diagonal that X must have; if that is free, the target's. Warns if the target
 * looks like a covariance matrix, or one in per cent, whose diagonal is about to become 1. */
static void choose_diagonal(const ncm_settings *given, double *diagonal, char *warning)
{
    distribution_diagonal(given->local, given->target, diagonal);
    warning[0] = '\0';
    for (int64_t i = 0; i < given->local->n && !given->covariance && !given->free_diagonal; i++) {
        if (!warning[0] && fabs(diagonal[i] - 1) > UNIT_TOLERANCE) {
            fail_describe(warning,
                          "the diagonal holds %g, but is set to 1; use --covariance to keep it or "
                          "--free-diagonal to fit it, divide per cent by 100, and give a triangle "
                          "its diagonal",
                          diagonal[i]);
        }
        diagonal[i] = 1;
    }
}

/* A missing entry becomes 0. Returns whether there is none. */
static bool copy_target(const ncm_settings *given, double *target)
{
    int64_t missing = 0;
    DENSE_PASS_WITH(given->local->entries, reduction(+ : missing))
    for (int64_t at = 0; at < given->local->entries; at++) {
        missing += isnan(given->target[at]) != 0;
        target[at] = isnan(given->target[at]) ? 0 : given->target[at];
    }
    return !distribution_any(given->local, missing > 0);
}

/* Without a metric, a fixed diagonal's share of the distance is a constant, whatever Q is there.
 * With one, a wrong diagonal changes what is best for the other entries. */
static void aim_diagonal(const ncm_settings *given, fit *aim)
{
    const distribution *d = given->local;
    bool wrong = false;
    FOR_DIAGONAL (d, at, j) {
        const double change = aim->correlation.diagonal[j] - aim->target[at];
        if (given->metric) {
            wrong = wrong || fabs(change) > dense_rounding(d->n, 2);
        } else {
            const double distance = ncm_weight(given, at) * change;
            aim->constant += distance * distance / 2;
            aim->target[at] = aim->correlation.diagonal[j];
        }
        aim->target[at] -= given->min_eig;
    }
    distribution_sum(d, &aim->constant, 1);
    aim->correlation.target_whole &= !distribution_any(d, wrong);
}

static double lower_to(double least, double value)
{
    return value > 0 && value < least ? value : least;
}

/* The least positive weight, or diagonal entry of the metric; 1 if there is none. */
static double least_weight(const ncm_settings *given)
{
    double least = INFINITY;
    for (int64_t at = 0; given->weights && at < given->local->entries; at++) {
        least = lower_to(least, ncm_weight(given, at));
    }
    FOR_DIAGONAL (given->local, at, j) {
        least = lower_to(least, given->metric ? given->metric[at] : 0);
    }
    least = distribution_least(given->local, least);
    return isfinite(least) ? least : 1;
}

/* The largest magnitude that the target or a bound asks for in a column. Only one node has a free
 * diagonal, and so the column is whole. */
static double largest_asked(const ncm_settings *given, int64_t j)
{
    double size = given->min_eig;
    for (int64_t at = j * given->local->n; at < (j + 1) * given->local->n; at++) {
        size = fmax(size, fabs(given->target[at]));
        size = fmax(size, fabs(interval_clip(ncm_rules_as_given(given, at), 0)));
    }
    return size;
}

/* The least positive size of a variable, which is as a rule its diagonal entry; 1 if there is none.
 */
static double least_size(const ncm_settings *given, const double *diagonal)
{
    const double floor = LEAST_SHARE * dense_largest(given->local->n, diagonal);
    double least = INFINITY;
    for (int64_t j = 0; j < given->local->n; j++) {
        const double asked = given->free_diagonal && diagonal[j] <= 0 ? largest_asked(given, j) : 0;
        least = lower_to(least, asked > 0 ? fmax(asked, floor) : diagonal[j]);
    }
    return isfinite(least) ? least : 1;
}

cqsdo_code ncm_rules_aim(const ncm_settings *given, fit *aim, bool *complete, char *warning,
                         char *message)
{
    const distribution *d = given->local;
    *aim = (fit){.kind = FIT_CORRELATION,
                 .condition = given->metric_condition,
                 .correlation = {.min_eig = given->min_eig,
                                 .free_diagonal = given->free_diagonal,
                                 .metric = given->metric != NULL}};
    cqsdo_code code = check_kinds(given, message);
    if (code == CQSDO_OK) {
        code = distribution_vectors(d, 1, &aim->correlation.diagonal, message);
    }
    if (code == CQSDO_OK) {
        code = distribution_matrix(d, "the objective", &aim->target, message);
    }
    if (code != CQSDO_OK) {
        return code;
    }
    choose_diagonal(given, aim->correlation.diagonal, warning);
    *complete = aim->correlation.target_whole = copy_target(given, aim->target);
    code = *complete ? CQSDO_OK : distribution_agree(d, check_missing(given, message), message);
    if (code == CQSDO_OK) {
        code = distribution_agree(d, check_diagonal(given, aim->correlation.diagonal, message),
                                  message);
    }
    aim_diagonal(given, aim);
    aim->unit = least_weight(given) * least_size(given, aim->correlation.diagonal);
    return code;
}

cqsdo_code ncm_rules_squares(const ncm_settings *given, double **W, char *message)
{
    const cqsdo_code code = distribution_matrix(given->local, "the weight matrix", W, message);
    for (int64_t at = 0; code == CQSDO_OK && at < given->local->entries; at++) {
        (*W)[at] = ncm_weight(given, at) * ncm_weight(given, at);
    }
    return code;
}

/* ---- The bounds ---- */

static inline interval finite_bounds(double lower, double upper)
{
    return (interval){isfinite(lower) ? lower : -INFINITY, isfinite(upper) ? upper : INFINITY};
}

static inline interval bounds_at(const ncm_settings *given, int64_t at)
{
    return finite_bounds(entry_value(given->lower, at), entry_value(given->upper, at));
}

interval ncm_rules_as_given(const ncm_settings *given, int64_t at)
{
    return given->fixed && given->fixed[at] != 0 ? (interval){given->target[at], given->target[at]}
                                                 : bounds_at(given, at);
}

/* Whether the bounds cross, or the entry is fixed outside them. */
static inline bool contradict(interval bounds, interval asked)
{
    return asked.lower < bounds.lower || asked.lower > bounds.upper;
}

static cqsdo_code refuse(interval bounds, double value, int64_t i, int64_t j, char *message)
{
    if (bounds.lower > bounds.upper) {
        return FAIL(message, CQSDO_ERROR_INPUT,
                    "entry (%lld, %lld), counted from 0, has the lower bound %g above the "
                    "upper bound %g",
                    (long long)j, (long long)i, bounds.lower, bounds.upper);
    }
    return FAIL(message, CQSDO_ERROR_INPUT,
                "entry (%lld, %lld), counted from 0, is fixed at %g, outside its bounds %g and %g",
                (long long)j, (long long)i, value, bounds.lower, bounds.upper);
}

/* Y ⪰ 0 already gives |Y_ij| ≤ √(Y_ii Y_jj), so a bound beyond that is left out. */
static inline interval without_implied(interval asked, const fit_correlation *of, int64_t i,
                                       int64_t j)
{
    if (asked.lower == asked.upper || of->free_diagonal) {
        return asked;
    }
    const double largest = sqrt((of->diagonal[i] - of->min_eig) * (of->diagonal[j] - of->min_eig));
    return (interval){asked.lower > -largest ? asked.lower : -INFINITY,
                      asked.upper < largest ? asked.upper : INFINITY};
}

/* Whether one side, L or U, can differ from entry to entry. */
static bool varies(const ncm_settings *given, entry_values side, entry_values other,
                   const double *diagonal)
{
    bool found = given->fixed || side.each || (isfinite(side.all) && other.each);
    for (int64_t i = 1; i < given->local->n && isfinite(side.all) && !given->free_diagonal; i++) {
        found = found || diagonal[i] != diagonal[0];
    }
    return found;
}

/* Fills those of L and U that are not NULL. */
static cqsdo_code fill_bounds(const ncm_settings *given, const fit_correlation *of, double *L,
                              double *U, char *message)
{
    const distribution *d = given->local;
    int64_t faulty = d->entries;
    DENSE_PASS_WITH(d->entries, schedule(dynamic, DENSE_COLUMNS_A_TURN) reduction(min : faulty))
    for (int64_t column = 0; column < d->columns; column++) {
        const int64_t j = d->column_of[column];
        for (int64_t row = d->ranks ? 0 : column + 1; row < d->rows; row++) {
            const int64_t at = column * d->rows + row;
            const interval asked = ncm_rules_as_given(given, at);
            const interval kept = without_implied(asked, of, d->row_of[row], j);
            const bool wrong = d->row_of[row] != j && contradict(bounds_at(given, at), asked);
            faulty = wrong && at < faulty ? at : faulty;
            if (L) {
                L[at] = kept.lower;
            }
            if (U) {
                U[at] = kept.upper;
            }
        }
    }
    return faulty == d->entries
               ? CQSDO_OK
               : refuse(bounds_at(given, faulty), given->target[faulty],
                        d->row_of[faulty % d->rows], d->column_of[faulty / d->rows], message);
}

cqsdo_code ncm_rules_bounds(const ncm_settings *given, const fit *aim, entry_values *lower,
                            entry_values *upper, char *message)
{
    const distribution *d = given->local;
    const fit_correlation *of = &aim->correlation;
    *lower = (entry_values){.all = -INFINITY};
    *upper = (entry_values){.all = INFINITY};
    if (d->n == 1) {
        return CQSDO_OK;
    }
    cqsdo_code code = CQSDO_OK;
    if (varies(given, given->lower, given->upper, of->diagonal)) {
        code = distribution_matrix(d, "the lower bound", &lower->each, message);
    }
    if (code == CQSDO_OK && varies(given, given->upper, given->lower, of->diagonal)) {
        code = distribution_matrix(d, "the upper bound", &upper->each, message);
    }
    if (code != CQSDO_OK) {
        return code;
    }
    if (lower->each || upper->each) { /* a side that does not vary is then no bound at all */
        return distribution_agree(d, fill_bounds(given, of, lower->each, upper->each, message),
                                  message);
    }
    const interval asked = finite_bounds(given->lower.all, given->upper.all);
    lower->all = without_implied(asked, of, 1, 0).lower;
    upper->all = without_implied(asked, of, 1, 0).upper;
    return contradict(asked, asked) ? refuse(asked, NAN, 1, 0, message) : CQSDO_OK;
}
