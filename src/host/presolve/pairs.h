/* Finds the free variables that a file has split into two non-negative ones, x = x⁺ − x⁻.
 *
 * Formats without free variables force that on their users. It leaves Z no interior point, so both
 * parts grow without bound and rounding ends the solve early. Two scalars are such a pair if Q
 * touches neither, and their coefficients in C and in every A_i are in one negative ratio. */
#ifndef CQSDO_PRESOLVE_PAIRS_H
#define CQSDO_PRESOLVE_PAIRS_H

#include "base/pool.h"
#include "problem/problem.h"

typedef struct scalar_place {
    int64_t block;
    int64_t row;
} scalar_place;

/* The data depend only on plus − ratio · minus, where the ratio is positive. */
typedef struct split_pair {
    scalar_place plus;
    scalar_place minus;
    double ratio;
} split_pair;

typedef struct pair_list {
    int64_t count;
    split_pair *pairs;
} pair_list;

/* `pinned` marks, by row of X, the scalars that Q touches or that must stay for another reason. */
cqsdo_code pairs_find(const cqsdo_problem *problem, const bool *pinned, pool *scratch, pool *memory,
                      pair_list *list, char *message);

#endif
