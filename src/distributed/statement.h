/* A distributed fit, entry by entry. builders/ncm_rules.h derives it from the settings, as it does
 * on one node. */
#ifndef CQSDO_DISTRIBUTED_STATEMENT_H
#define CQSDO_DISTRIBUTED_STATEMENT_H

#include "builders/ncm_settings.h"
#include "distributed/grid.h"
#include "verify/fit/correlation.h"

typedef struct statement {
    const ncm_settings *given;
    grid *grid;
    fit aim;
    correlation_fit entries; /* it owns L, U and the weights */
    double *roots;           /* of the diagonal of Y */
    cqsdo_message warning;   /* about the data; or "" */
} statement;

/* Both are collective. The statement must stay in place, and be released even after a failure. */
cqsdo_code statement_create(statement *problem, const ncm_settings *given, grid *g, char *message);
void statement_release(statement *problem);

/* The same for every grid, and different for a different problem. Checkpoints store it. */
uint64_t statement_digest(const statement *problem);

/* The problem at one entry, which may be on the diagonal. */
typedef struct fit_entry {
    double target;
    double weight;
    interval allowed;
    double largest; /* √(Y_ii Y_jj), which |Y_ij| cannot exceed */
} fit_entry;

/* The arguments are those of FOR_ENTRIES. */
static inline fit_entry statement_entry(const statement *problem, int64_t at, int64_t i, int64_t j)
{
    const correlation_fit *all = &problem->entries;
    const double target = problem->aim.target[at];
    const double weight = entry_weight(all->W, at, i, j);
    if (i == j) {
        return (fit_entry){target, weight, {target, target}, target};
    }
    return (fit_entry){target,
                       weight,
                       {entry_value(all->lower, at), entry_value(all->upper, at)},
                       problem->roots[i] * problem->roots[j]};
}

#endif
