/* Finds the rows of a sparse matrix that are combinations of the others, to rounding. */
#ifndef CQSDO_PRESOLVE_DEPENDENCE_DEPENDENCE_H
#define CQSDO_PRESOLVE_DEPENDENCE_DEPENDENCE_H

#include "presolve/dependence/rank.h"

/* No row is empty, and all indices are below `columns`. The list is taken from the pool. It may be
 * incomplete if the clock cuts the search short. */
cqsdo_code dependence_find(const sparse_rows *A, int64_t columns, watch *clock, pool *scratch,
                           pool *memory, dependency **list, char *message);

#endif
