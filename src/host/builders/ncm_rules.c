#include "builders/ncm_rules.h"

#include "base/fail.h"
#include "dense/dense.h"
#include "problem/edit.h"

/* What the settings ask of one entry off the diagonal. */
typedef struct entry_rules {
    double lower;
    double upper;
    double value; /* if it is fixed; otherwise the lower bound */
    bool fixed;
} entry_rules;

static inline double bound_at(const ncm_bound *bound, int64_t position, double none)
{
    const double value = bound->each ? bound->each[position] : bound->all;
    return isfinite(value) ? value : none;
}

static inline entry_rules rules_at(const cqsdo_ncm *ncm, int64_t position)
{
    entry_rules r = {.lower = bound_at(&ncm->lower, position, -INFINITY),
                     .upper = bound_at(&ncm->upper, position, INFINITY)};
    const bool kept = ncm->fixed && ncm->fixed[position] != 0;
    r.value = kept ? ncm->target[position] : r.lower;
    r.fixed = kept || r.lower == r.upper;
    return r;
}

static bool is_contradictory(entry_rules r)
{
    return r.value < r.lower || r.value > r.upper;
}

static cqsdo_code refuse(const cqsdo_ncm *ncm, int64_t position, char *message)
{
    const entry_rules r = rules_at(ncm, position);
    const long long i = position / ncm->n;
    const long long j = position % ncm->n;
    if (r.lower > r.upper) {
        return FAIL(message, CQSDO_ERROR_INPUT,
                    "entry (%lld, %lld), counted from 0, has the lower bound %g above the "
                    "upper bound %g",
                    i, j, r.lower, r.upper);
    }
    return FAIL(message, CQSDO_ERROR_INPUT,
                "entry (%lld, %lld), counted from 0, is fixed at %g, outside its bounds %g and %g",
                i, j, r.value, r.lower, r.upper);
}

/* Y_ii, of the unknown Y = X − min_eig·I; infinite if it is free. */
static double diagonal_at(const cqsdo_ncm *ncm, int64_t i)
{
    return ncm->free_diagonal ? INFINITY : ncm_diagonal(ncm, i) - ncm->min_eig;
}

typedef struct interval {
    double lower;
    double upper;
} interval;

/* Y ⪰ 0 already gives |Y_ij| ≤ √(Y_ii Y_jj), so a bound beyond that is left out. */
static inline interval interval_of(entry_rules r, double Y_ii, double Y_jj)
{
    if (r.fixed) {
        return (interval){r.value, r.value};
    }
    const double largest_possible = sqrt(Y_ii * Y_jj);
    return (interval){r.lower > -largest_possible ? r.lower : -INFINITY,
                      r.upper < largest_possible ? r.upper : INFINITY};
}

/* Whether one side, L or U, can differ from entry to entry. */
static bool varies(const cqsdo_ncm *ncm, const ncm_bound *side, const ncm_bound *other,
                   const double *diagonal)
{
    bool found = ncm->fixed || side->each || (isfinite(side->all) && other->each);
    for (int64_t i = 1; i < ncm->n && isfinite(side->all); i++) {
        found = found || diagonal[i] != diagonal[0];
    }
    return found;
}

/* Fills the lower triangles of those of L and U that are matrices. Returns the position of the
 * first entry whose rules contradict each other, or n² if there is none. */
static int64_t fill_matrices(const cqsdo_ncm *ncm, const double *diagonal, double *L, double *U)
{
    const int64_t n = ncm->n;
    int64_t faulty = n * n;
    DENSE_PASS_WITH(n * n, schedule(dynamic, DENSE_COLUMNS_A_TURN) reduction(min : faulty))
    for (int64_t j = 0; j < n; j++) {
        for (int64_t i = j + 1, k = j * n + i; i < n; i++, k++) {
            const entry_rules r = rules_at(ncm, k);
            const interval allowed = interval_of(r, diagonal[i], diagonal[j]);
            faulty = is_contradictory(r) && k < faulty ? k : faulty;
            if (L) {
                L[k] = allowed.lower;
            }
            if (U) {
                U[k] = allowed.upper;
            }
        }
    }
    return faulty;
}

/* A side that does not vary is what it is at the first entry below the diagonal. */
static cqsdo_code make_bounds(const cqsdo_ncm *ncm, const double *diagonal, bound_set *made,
                              char *message)
{
    const int64_t n = ncm->n;
    const interval first = interval_of(rules_at(ncm, 1), diagonal[1], diagonal[0]);
    made->lower.all = first.lower;
    made->upper.all = first.upper;
    cqsdo_code code = CQSDO_OK;
    if (varies(ncm, &ncm->lower, &ncm->upper, diagonal)) {
        code = dense_create(n * n, "the lower bound", &made->lower.each, message);
    }
    if (code == CQSDO_OK && varies(ncm, &ncm->upper, &ncm->lower, diagonal)) {
        code = dense_create(n * n, "the upper bound", &made->upper.each, message);
    }
    if (code != CQSDO_OK) {
        return code;
    }
    int64_t faulty = is_contradictory(rules_at(ncm, 1)) ? 1 : n * n;
    if (!bounds_are_uniform(made)) {
        faulty = fill_matrices(ncm, diagonal, made->lower.each, made->upper.each);
    }
    return faulty < n * n ? refuse(ncm, faulty, message) : CQSDO_OK;
}

static cqsdo_code add_bounds(const cqsdo_ncm *ncm, const double *diagonal, cqsdo_problem *problem,
                             char *message)
{
    bound_set made = {.off_diagonal = true};
    const cqsdo_code code = make_bounds(ncm, diagonal, &made, message);
    if (code != CQSDO_OK) {
        bounds_release(&made);
        return code;
    }
    return edit_add_bounds(problem, made, message);
}

cqsdo_code ncm_rules_add(const cqsdo_ncm *ncm, cqsdo_problem *problem, char *message)
{
    double *diagonal = NULL;
    cqsdo_code code = dense_create(ncm->n, "the diagonal", &diagonal, message);
    for (int64_t i = 0; i < ncm->n && code == CQSDO_OK; i++) {
        diagonal[i] = diagonal_at(ncm, i);
        if (!ncm->free_diagonal) {
            code = edit_constrain_entry(problem, 0, i, i, CQSDO_EQUAL, diagonal[i], message);
        }
    }
    if (code == CQSDO_OK && ncm->n > 1) {
        code = add_bounds(ncm, diagonal, problem, message);
    }
    free(diagonal);
    return code;
}
