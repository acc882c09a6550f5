#include "builders/ncm.h"

#include "base/fail.h"
#include "builders/build.h"
#include "dense/dense.h"
#include "dense/threads.h"
#include "solver/assist.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

cqsdo_code cqsdo_ncm_create(int64_t n, cqsdo_ncm **ncm, char *message)
{
    if (!ncm) {
        return FAIL(message, CQSDO_ERROR_USAGE, "the place for the builder is NULL");
    }
    cqsdo_code code = build_check_order(n, message);
    if (code == CQSDO_OK) {
        code = threads_prepare(message);
    }
    if (code != CQSDO_OK) {
        return code;
    }
    cqsdo_ncm *made = malloc(sizeof *made);
    if (!made) {
        return FAIL_MEMORY(message);
    }
    *made = (cqsdo_ncm){.n = n,
                        .lower.all = NAN,
                        .upper.all = NAN,
                        .helper.kind = BACKEND_CPU,
                        .changed = true,
                        .norm_changed = true};
    *ncm = made;
    return CQSDO_OK;
}

void cqsdo_ncm_destroy(cqsdo_ncm *ncm)
{
    if (ncm) {
        cqsdo_problem_destroy(ncm->problem);
        free(ncm->target);
        free(ncm->weights);
        free(ncm->metric);
        free(ncm->fixed);
        free(ncm->lower.each);
        free(ncm->upper.each);
        free(ncm);
    }
}

static bool is_finite_or_missing(double value)
{
    return !isinf(value);
}

static bool is_finite(double value)
{
    return isfinite(value);
}

static bool is_weight(double value)
{
    return isfinite(value) && value >= 0;
}

static bool is_flag(double value)
{
    return value == 0 || value == 1;
}

typedef struct matrix_setting {
    const char *name;
    double **slot;
    const char *title;
    bool (*allows)(double value); /* NULL if any value will do */
    const char *demand;
} matrix_setting;

static cqsdo_code check_values(int64_t n, const matrix_setting *setting, const double *values,
                               char *message)
{
    /* Where any finite value will do, a finite sum of squares is the quicker test. */
    const bool plain = setting->allows == is_finite || setting->allows == is_finite_or_missing;
    const bool allowed = !setting->allows || (plain && isfinite(dense_dot(n * n, values, values)));
    for (int64_t k = 0; !allowed && k < n * n; k++) {
        if (!setting->allows(values[k])) {
            return FAIL(message, CQSDO_ERROR_INPUT,
                        "entry (%lld, %lld) of %s, counted from 0, is %g, but must be %s",
                        (long long)(k / n), (long long)(k % n), setting->title, values[k],
                        setting->demand);
        }
    }
    return CQSDO_OK;
}

static bool same_missing(int64_t count, const double *before, const double *after)
{
    bool same = before != NULL;
    for (int64_t k = 0; same && k < count; k++) {
        same = !isnan(before[k]) == !isnan(after[k]);
    }
    return same;
}

/* Tables of correlations often leave out the diagonal. Returns whether it had to be filled in. */
static bool supply_diagonal(int64_t n, double *target)
{
    bool lacks = n > 1;
    for (int64_t i = 0; i < n; i++) {
        lacks = lacks && isnan(target[i * (n + 1)]);
    }
    for (int64_t i = 0; lacks && i < n; i++) {
        target[i * (n + 1)] = 1;
    }
    return lacks;
}

typedef struct metric_test {
    matrix W;
    build_pivots *pivots;
} metric_test;

static cqsdo_code check_metric(const void *context, char *message)
{
    const metric_test *test = context;
    const int64_t n = test->W.order;
    double *work = NULL;
    cqsdo_code code = dense_create(n * n, "checking the metric", &work, message);
    if (code == CQSDO_OK) {
        code = build_find_pivots(&test->W, work, test->pivots, message);
    }
    if (code == CQSDO_OK && !test->pivots->definite &&
        !dense_is_definite(n, test->W.dense, dense_rounding(n, matrix_norm(&test->W)), work)) {
        code = FAIL(message, CQSDO_ERROR_INPUT, "the metric is not positive semidefinite");
    }
    free(work);
    return code;
}

static cqsdo_code store_matrix(cqsdo_ncm *ncm, const matrix_setting *setting, const double *values,
                               char *message)
{
    const int64_t n = ncm->n;
    double **slot = setting->slot;
    double *copy = NULL;
    cqsdo_code code = check_values(n, setting, values, message);
    if (code == CQSDO_OK) {
        code = dense_create(n * n, setting->title, &copy, message);
    }
    if (code == CQSDO_OK && !dense_symmetrise(n, values, copy)) {
        code = dense_check_symmetric(n, values, setting->title, message);
    }
    if (code == CQSDO_OK && slot == &ncm->metric) {
        build_pivots pivots = {0};
        const metric_test test = {{.order = n, .dense = copy}, &pivots};
        code = assist_task(check_metric, &test, ncm->helper, message);
        ncm->metric_condition = code == CQSDO_OK ? 1 / pivots.least : ncm->metric_condition;
    }
    if (code != CQSDO_OK) {
        free(copy);
        return code;
    }
    if (slot == &ncm->target) {
        ncm->lacks_diagonal = supply_diagonal(n, copy);
    }
    if (slot == &ncm->weights || slot == &ncm->metric ||
        (slot == &ncm->target && !same_missing(n * n, ncm->target, copy))) {
        ncm->norm_changed = true;
    }
    free(*slot);
    *slot = copy;
    ncm->changed = true;
    return CQSDO_OK;
}

cqsdo_code cqsdo_ncm_set_matrix(cqsdo_ncm *ncm, const char *name, const double *values,
                                char *message)
{
    if (!ncm || !name || !values) {
        return FAIL(message, CQSDO_ERROR_USAGE, "the builder, the name or the values are NULL");
    }
    const matrix_setting settings[] = {
        {"target", &ncm->target, "the target", is_finite_or_missing, "finite"},
        {"weights", &ncm->weights, "the weight matrix", is_weight, "finite and at least 0"},
        {"metric", &ncm->metric, "the metric", is_finite, "finite"},
        {"fixed", &ncm->fixed, "the mask of fixed entries", is_flag, "0 or 1"},
        {"lower", &ncm->lower.each, "the lower bound", NULL, NULL},
        {"upper", &ncm->upper.each, "the upper bound", NULL, NULL},
    };
    for (size_t k = 0; k < sizeof settings / sizeof *settings; k++) {
        if (strcmp(name, settings[k].name) == 0) {
            const thread_setting outside = threads_limit(0);
            const cqsdo_code code = store_matrix(ncm, &settings[k], values, message);
            threads_restore(outside);
            return code;
        }
    }
    return FAIL(message, CQSDO_ERROR_USAGE,
                "there is no matrix \"%s\": choose target, weights, metric, fixed, lower or upper",
                name);
}

static void set_bound(ncm_bound *bound, double value)
{
    free(bound->each);
    *bound = (ncm_bound){.all = value};
}

static cqsdo_code set_flag(bool *flag, const char *name, double value, char *message)
{
    if (!is_flag(value)) {
        return FAIL(message, CQSDO_ERROR_USAGE, "%s must be 0 or 1, but is %g", name, value);
    }
    *flag = value == 1;
    return CQSDO_OK;
}

static cqsdo_code set_device(cqsdo_ncm *ncm, double value, char *message)
{
    if (!(value >= 0 && value <= INT_MAX && value == floor(value))) {
        return FAIL(message, CQSDO_ERROR_USAGE,
                    "device must be a whole number of at least 0, but is %g", value);
    }
    ncm->helper = (backend_request){
        .kind = BACKEND_AUTO, .device = (int)value, .threads = threads_available()};
    return CQSDO_OK;
}

cqsdo_code cqsdo_ncm_set_number(cqsdo_ncm *ncm, const char *name, double value, char *message)
{
    if (!ncm || !name) {
        return FAIL(message, CQSDO_ERROR_USAGE, "the builder or the name is NULL");
    }
    if (strcmp(name, "device") == 0) {
        return set_device(ncm, value, message);
    }
    cqsdo_code code = CQSDO_OK;
    if (strcmp(name, "lower") == 0) {
        set_bound(&ncm->lower, value);
    } else if (strcmp(name, "upper") == 0) {
        set_bound(&ncm->upper, value);
    } else if (strcmp(name, "missing-free") == 0) {
        code = set_flag(&ncm->missing_free, name, value, message);
    } else if (strcmp(name, "covariance") == 0) {
        code = set_flag(&ncm->covariance, name, value, message);
    } else if (strcmp(name, "free-diagonal") == 0) {
        const bool was = ncm->free_diagonal;
        code = set_flag(&ncm->free_diagonal, name, value, message);
        ncm->norm_changed = ncm->norm_changed || was != ncm->free_diagonal;
    } else if (strcmp(name, "min-eig") != 0) {
        code = FAIL(message, CQSDO_ERROR_USAGE,
                    "there is no number \"%s\": choose lower, upper, min-eig, missing-free, "
                    "covariance, free-diagonal or device",
                    name);
    } else if (is_weight(value)) {
        ncm->min_eig = value;
    } else {
        code = FAIL(message, CQSDO_ERROR_USAGE, "min-eig must be finite and at least 0, but is %g",
                    value);
    }
    ncm->changed = ncm->changed || code == CQSDO_OK;
    return code;
}
