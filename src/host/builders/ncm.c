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
    const cqsdo_code code = build_check_order(n, message);
    if (code != CQSDO_OK) {
        return code;
    }
    cqsdo_ncm *made = malloc(sizeof *made);
    distribution whole;
    if (!made || !distribution_create(&whole, n, n, n)) {
        free(made);
        return FAIL_MEMORY(message);
    }
    *made = (cqsdo_ncm){.whole = whole,
                        .given = ncm_settings_default(&made->whole),
                        .helper.kind = BACKEND_CPU,
                        .changed = true};
    *ncm = made;
    return CQSDO_OK;
}

void cqsdo_ncm_destroy(cqsdo_ncm *ncm)
{
    if (ncm) {
        cqsdo_problem_destroy(ncm->problem);
        ncm_settings_release(&ncm->given);
        distribution_release(&ncm->whole);
        free(ncm);
    }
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

static cqsdo_code store_matrix(cqsdo_ncm *ncm, ncm_matrix which, const double *values,
                               char *message)
{
    const int64_t n = ncm->whole.n;
    ncm_settings *given = &ncm->given;
    double *copy = NULL;
    build_pivots pivots = {0};
    cqsdo_code code = ncm_settings_check(&ncm->whole, which, values, true, message);
    if (code == CQSDO_OK) {
        code = dense_create(n * n, ncm_settings_title(which), &copy, message);
    }
    if (code == CQSDO_OK && !dense_symmetrise(n, values, copy)) {
        code = dense_check_symmetric(n, values, ncm_settings_title(which), message);
    }
    if (code == CQSDO_OK && which == NCM_METRIC) {
        const metric_test test = {{.order = n, .dense = copy}, &pivots};
        code = assist_task(check_metric, &test, ncm->helper, message);
    }
    if (code != CQSDO_OK) {
        free(copy);
        return code;
    }
    if (which == NCM_METRIC) {
        given->metric_condition = 1 / pivots.least;
    }
    free(ncm_settings_exchange(given, which, copy));
    ncm->changed = true;
    return CQSDO_OK;
}

cqsdo_code cqsdo_ncm_set_matrix(cqsdo_ncm *ncm, const char *name, const double *values,
                                char *message)
{
    if (!ncm || !name || !values) {
        return FAIL(message, CQSDO_ERROR_USAGE, "the builder, the name or the values are NULL");
    }
    const ncm_matrix which = ncm_settings_find(name);
    if (which == NCM_NO_MATRIX) {
        return FAIL(
            message, CQSDO_ERROR_USAGE,
            "there is no matrix \"%s\": choose target, weights, metric, fixed, lower or upper",
            name);
    }
    const thread_setting outside = threads_limit(0);
    const cqsdo_code code = store_matrix(ncm, which, values, message);
    threads_restore(outside);
    return code;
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
    const cqsdo_code code = ncm_settings_set_number(&ncm->given, name, value, message);
    ncm->changed = ncm->changed || code == CQSDO_OK;
    return code;
}
