/* What the settings of a nearest correlation problem ask of each entry, on one node or on many.
 *
 * The unknown is Y = X − min_eig·I, so that a least eigenvalue costs no constraints. Every function
 * here is collective, and what it allocates is the caller's to free, even after a failure. */
#ifndef CQSDO_BUILDERS_NCM_RULES_H
#define CQSDO_BUILDERS_NCM_RULES_H

#include "builders/ncm_settings.h"
#include "dense/interval.h"
#include "problem/fit.h"

/* Checks that the settings fit together, but for the bounds, and states the fit's target, diagonal
 * and units. `complete` is set if no entry of the target is missing. `warning` is set to a doubt
 * about the data, or to "". */
cqsdo_code ncm_rules_aim(const ncm_settings *given, fit *aim, bool *complete, char *warning,
                         char *message);

/* The weights W = H∘H of the squared differences. */
cqsdo_code ncm_rules_squares(const ncm_settings *given, double **W, char *message);

/* L and U for the entries off the diagonal, without the bounds that Y ⪰ 0 implies. One node gets
 * only their lower triangles. Fails if an entry's bounds contradict each other or its fixed value.
 */
cqsdo_code ncm_rules_bounds(const ncm_settings *given, const fit *aim, entry_values *lower,
                            entry_values *upper, char *message);

/* The bounds of one such entry as the caller gave them, both at its value if it is fixed. */
interval ncm_rules_as_given(const ncm_settings *given, int64_t at);

#endif
