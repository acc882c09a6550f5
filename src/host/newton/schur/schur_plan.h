/* Decides, once, how each constraint's share of M_ij = tr(A_i L A_j R) is best computed, after
 * Fujisawa, Kojima and Nakata (1997). What a constraint has in one block is a piece, which is
 *
 *   light   and meets other light pieces entry by entry;
 *   heavy   a short sum of dyads, so that L A R is one thin GEMM, which the others then read; or
 *   dense   stored in full, so that L A R and its inner products with other dense ones are GEMMs.
 *
 * Being dense goes for all of a constraint's blocks in a group together. */
#ifndef CQSDO_NEWTON_SCHUR_SCHUR_PLAN_H
#define CQSDO_NEWTON_SCHUR_SCHUR_PLAN_H

#include "backend/space.h"
#include "presolve/model.h"

/* The loads and stores of the Schur kernels for two entries that meet, and for a gathered one. */
enum {
    ACCESSES_A_PAIR = 12,
    ACCESSES_A_GATHER = 5
};

/* Heavy pieces of one (padded) rank, which make one batch. */
typedef struct heavy_chunk {
    int64_t rank;
    int64_t pieces;
    int64_t first_dyad;
    int64_t first_column; /* in heavy_columns */
    int64_t columns;
} heavy_chunk;

typedef struct device_rows {
    table start;
    table index;
    array value;
    int64_t longest;
} device_rows;

/* For each column of M that is to be filled, the products L A R that go into it. */
typedef struct column_list {
    table column;
    table start;
    table block;
    int64_t longest; /* the most products in one column */
} column_list;

/* The pieces of one class, with the sizes that bound a thread's work on them. */
typedef struct piece_list {
    schur_list list;
    int64_t entries;
    int64_t longest;  /* the most entries in one piece */
    int64_t searches; /* the loads with which a lane finds its piece of a block */
} piece_list;

typedef struct group_plan {
    piece_list light;
    double pair_count; /* of light entries that meet */
    table own_start;   /* the light pieces of each constraint */
    table own;
    int64_t most_own;

    piece_list heavy;
    int64_t chunk_count;
    heavy_chunk *chunks;
    column_list heavy_columns;
    device_rows U; /* the dyads u vᵀ */
    device_rows V;
    double dyad_length; /* the mean of their non-zeros */

    int64_t dense_count;
    int64_t dense_chunk;
    array dense; /* one batch of blocks a constraint */
    column_list dense_columns;

    double cost;       /* of the group's share for one pair L, R */
    int64_t workspace; /* the doubles that it needs */
} group_plan;

void schur_plan_create(group_plan *plan, space *s, const group *g, sparse_rows A);

#endif
