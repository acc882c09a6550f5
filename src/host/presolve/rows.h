/* Builds compressed rows. */
#ifndef CQSDO_PRESOLVE_ROWS_H
#define CQSDO_PRESOLVE_ROWS_H

#include "base/pool.h"
#include "base/sparse.h"

#include <cqsdo/cqsdo.h>

/* Zeroed room for `count` rows with `entries` entries in all. `what` names them. */
cqsdo_code rows_create(int64_t count, int64_t entries, const char *what, pool *memory,
                       sparse_rows *rows, char *message);

/* Makes the indices of each row ascend, sums the values of repeated ones, and drops zeros. */
cqsdo_code rows_tidy(sparse_rows *rows, char *message);

/* Closes the gaps that the marked rows leave. */
void rows_remove(sparse_rows *rows, const bool *removed);

#endif
