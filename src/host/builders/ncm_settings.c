#include "builders/ncm_settings.h"

#include "base/fail.h"
#include "dense/dense.h"

#include <stdlib.h>
#include <string.h>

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

static const struct {
    const char *name;
    const char *title;
    bool (*allows)(double value); /* NULL if any value will do */
    const char *demand;
} MATRICES[NCM_NO_MATRIX] = {
    [NCM_TARGET] = {"target", "the target", is_finite_or_missing, "finite"},
    [NCM_WEIGHTS] = {"weights", "the weight matrix", is_weight, "finite and at least 0"},
    [NCM_METRIC] = {"metric", "the metric", is_finite, "finite"},
    [NCM_FIXED] = {"fixed", "the mask of fixed entries", is_flag, "0 or 1"},
    [NCM_LOWER] = {"lower", "the lower bound", NULL, NULL},
    [NCM_UPPER] = {"upper", "the upper bound", NULL, NULL},
};

static double *swap_in(ncm_settings *given, ncm_matrix which, double *values)
{
    double **slots[NCM_NO_MATRIX] = {&given->target, &given->weights,    &given->metric,
                                     &given->fixed,  &given->lower.each, &given->upper.each};
    double *old = *slots[which];
    *slots[which] = values;
    return old;
}

void ncm_settings_release(ncm_settings *given)
{
    for (ncm_matrix which = 0; which < NCM_NO_MATRIX; which++) {
        free(swap_in(given, which, NULL));
    }
}

ncm_matrix ncm_settings_find(const char *name)
{
    ncm_matrix which = 0;
    while (which < NCM_NO_MATRIX && strcmp(name, MATRICES[which].name) != 0) {
        which++;
    }
    return which;
}

const char *ncm_settings_title(ncm_matrix which)
{
    return MATRICES[which].title;
}

static cqsdo_code check_local_values(const distribution *local, ncm_matrix which,
                                     const double *values, bool by_rows, char *message)
{
    /* Where any finite value will do, a finite sum of squares is the quicker test. */
    const bool plain = which == NCM_TARGET || which == NCM_METRIC;
    if (!MATRICES[which].allows || (plain && isfinite(dense_dot(local->entries, values, values)))) {
        return CQSDO_OK;
    }
    FOR_ENTRIES (local, at, i, j) {
        if (!MATRICES[which].allows(values[at])) {
            return FAIL(message, CQSDO_ERROR_INPUT,
                        "entry (%lld, %lld) of %s, counted from 0, is %g, but must be %s",
                        (long long)(by_rows ? j : i), (long long)(by_rows ? i : j),
                        MATRICES[which].title, values[at], MATRICES[which].demand);
        }
    }
    return CQSDO_OK;
}

cqsdo_code ncm_settings_check(const distribution *local, ncm_matrix which, const double *values,
                              bool by_rows, char *message)
{
    const cqsdo_code code = check_local_values(local, which, values, by_rows, message);
    return distribution_agree(local, code, message);
}

/* Tables of correlations often leave out the diagonal. Returns whether it had to be filled in. */
static bool supply_diagonal(const distribution *local, double *target)
{
    bool present = local->n == 1;
    FOR_DIAGONAL (local, at, j) {
        present = present || !isnan(target[at]);
    }
    if (distribution_any(local, present)) {
        return false;
    }
    FOR_DIAGONAL (local, at, j) {
        target[at] = 1;
    }
    return true;
}

double *ncm_settings_exchange(ncm_settings *given, ncm_matrix which, double *values)
{
    if (which == NCM_TARGET) {
        given->lacks_diagonal = supply_diagonal(given->local, values);
    }
    return swap_in(given, which, values);
}

static cqsdo_code set_flag(bool *flag, const char *name, double value, char *message)
{
    if (!is_flag(value)) {
        return FAIL(message, CQSDO_ERROR_USAGE, "%s must be 0 or 1, but is %g", name, value);
    }
    *flag = value == 1;
    return CQSDO_OK;
}

cqsdo_code ncm_settings_set_number(ncm_settings *given, const char *name, double value,
                                   char *message)
{
    const ncm_matrix side = ncm_settings_find(name);
    if (side == NCM_LOWER || side == NCM_UPPER) {
        free(swap_in(given, side, NULL));
        (side == NCM_LOWER ? &given->lower : &given->upper)->all = value;
        return CQSDO_OK;
    }
    if (strcmp(name, "missing-free") == 0) {
        return set_flag(&given->missing_free, name, value, message);
    }
    if (strcmp(name, "covariance") == 0) {
        return set_flag(&given->covariance, name, value, message);
    }
    if (strcmp(name, "free-diagonal") == 0) {
        return set_flag(&given->free_diagonal, name, value, message);
    }
    if (strcmp(name, "min-eig") != 0) {
        return FAIL(message, CQSDO_ERROR_USAGE,
                    "there is no number \"%s\": choose lower, upper, min-eig, missing-free, "
                    "covariance, free-diagonal or device",
                    name);
    }
    if (!is_weight(value)) {
        return FAIL(message, CQSDO_ERROR_USAGE, "min-eig must be finite and at least 0, but is %g",
                    value);
    }
    given->min_eig = value;
    return CQSDO_OK;
}
