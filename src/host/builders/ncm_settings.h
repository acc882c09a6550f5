/* The settings of a nearest correlation problem as the caller gave them, on one node or on many,
 * and the checks of each by itself. ncm_rules.h takes them together. */
#ifndef CQSDO_BUILDERS_NCM_SETTINGS_H
#define CQSDO_BUILDERS_NCM_SETTINGS_H

#include "dense/distribution.h"
#include "problem/bounds.h"

typedef enum ncm_matrix {
    NCM_TARGET,
    NCM_WEIGHTS,
    NCM_METRIC,
    NCM_FIXED,
    NCM_LOWER,
    NCM_UPPER,
    NCM_NO_MATRIX
} ncm_matrix;

/* Matrices are local parts, exactly symmetric, and NULL until they are set. */
typedef struct ncm_settings {
    const distribution *local;
    double *target;
    double *weights;
    double *metric;
    double *fixed;
    entry_values lower; /* of the entries off the diagonal; NaN or an infinity is no bound */
    entry_values upper;
    double min_eig;
    double metric_condition;
    bool missing_free;
    bool covariance;
    bool free_diagonal;
    bool lacks_diagonal; /* the target came without one, and was given ones */
} ncm_settings;

static inline ncm_settings ncm_settings_default(const distribution *local)
{
    return (ncm_settings){.local = local, .lower.all = NAN, .upper.all = NAN};
}

void ncm_settings_release(ncm_settings *given);

/* NCM_NO_MATRIX if the name is not that of a matrix. */
ncm_matrix ncm_settings_find(const char *name);

/* What messages call a matrix. */
const char *ncm_settings_title(ncm_matrix which);

/* Fails unless the matrix may have these values. `by_rows` says that the caller wrote its
 * transpose, so that a message names the right entry. It is collective. */
cqsdo_code ncm_settings_check(const distribution *local, ncm_matrix which, const double *values,
                              bool by_rows, char *message);

/* Takes over a matrix that has been checked and made symmetric, and returns the one that it
 * replaces, for the caller to free. It is collective. */
double *ncm_settings_exchange(ncm_settings *given, ncm_matrix which, double *values);

cqsdo_code ncm_settings_set_number(ncm_settings *given, const char *name, double value,
                                   char *message);

/* H at a local position: 0 if the target's entry is missing. */
static inline double ncm_weight(const ncm_settings *given, int64_t at)
{
    if (isnan(given->target[at])) {
        return 0;
    }
    return given->weights ? given->weights[at] : 1;
}

#endif
