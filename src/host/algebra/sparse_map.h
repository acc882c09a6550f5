/* A sparse linear map in the back end's memory, whose image is a vector or a symmetric matrix. */
#ifndef CQSDO_ALGEBRA_SPARSE_MAP_H
#define CQSDO_ALGEBRA_SPARSE_MAP_H

#include "backend/space.h"
#include "presolve/model.h"

enum {
    SPARSE_MAP_STAGES = 12 /* each shortens the rows at least eightfold */
};

/* One long row would keep a thread busy while the others idle. So where there are any, the first
 * stage sums short segments of the rows, the next sums those sums, and so on. */
typedef struct sparse_map {
    backend *device;
    int64_t count;
    int64_t nonzeros;
    int stage_count;
    struct {
        rows_kernel rows;
        int64_t lanes;
        int64_t terms;
    } stages[SPARSE_MAP_STAGES];
} sparse_map;

/* No rows yet, and room in the space's host memory for so many. */
sparse_rows sparse_map_take_rows(space *s, int64_t count, int64_t nonzeros);

/* Row i gives entry i of a vector or, with `positions`, that entry of a matrix and its mirror
 * image. The host's arrays must stay. */
void sparse_map_create(sparse_map *map, space *s, sparse_rows rows, const int64_t *positions);

/* out = a·map(x), or out += that. Entries that no row gives stay as they are. */
void sparse_map_apply(const sparse_map *map, array out, double a, array x, bool add);

#endif
