/* Where the caller's blocks lie in the model's layout, and copies between the two. */
#ifndef CQSDO_PRESOLVE_PLACEMENT_H
#define CQSDO_PRESOLVE_PLACEMENT_H

#include "base/layout.h"
#include "base/pool.h"
#include "presolve/pairs.h"

/* Where a row of the caller's X, and with it the column, has gone. */
typedef struct row_location {
    int64_t order;  /* of the model's block that holds it; 0 if it was dropped */
    int64_t block;  /* the position of that block */
    int64_t row;    /* within it */
    int64_t serial; /* among all rows of the layout */
    bool is_joined; /* it was dropped as the negative part of a pair, and so were its data */
} row_location;

typedef struct placement {
    layout layout;
    pair_list split;          /* the positive part of each pair has become a free variable */
    row_location **locations; /* by block, then by row */
    bool *whole;              /* by block: its dense form lies in the model as it is */
    int64_t extra;            /* the position of the first scalar that is not the caller's */
    bool padded;              /* no cone was left, so that scalar is there to make one */
    bool in_place;            /* the layout is the caller's */
} placement;

/* Lays out the pieces of partition.h, and `slacks` further scalars. `pinned` is as there. */
cqsdo_code placement_create(const cqsdo_problem *problem, const bool *pinned, int64_t slacks,
                            pool *scratch, pool *memory, placement *result, char *message);

/* Whether an entry has a position in the model. */
static inline bool placement_holds(const placement *places, int64_t block, int64_t i, int64_t j)
{
    const row_location *locations = places->locations[block];
    return locations[i].order > 0 && locations[j].order > 0 &&
           locations[i].block == locations[j].block;
}

static inline int64_t placement_position(const placement *places, int64_t block, int64_t i,
                                         int64_t j)
{
    const row_location *locations = places->locations[block];
    return locations[j].block + locations[j].row * locations[j].order + locations[i].row;
}

/* to += factor · M, where M is on the caller's block. False if a non-zero has no position. */
bool placement_add(const placement *places, int64_t block, double factor, const matrix *M,
                   double *to);

/* Copy factor × a matrix that is laid out as the problem's X to the model, and back. In place, the
 * two arrays may be one. */
void placement_gather(const placement *places, const cqsdo_problem *problem, double factor,
                      const double *callers, double *models);
void placement_scatter(const placement *places, const cqsdo_problem *problem, double factor,
                       const double *models, double *callers);

#endif
