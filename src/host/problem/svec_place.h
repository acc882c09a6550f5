/* Finds the entry of X that an index of svec(X) stands for. */
#ifndef CQSDO_PROBLEM_SVEC_PLACE_H
#define CQSDO_PROBLEM_SVEC_PLACE_H

#include "base/pool.h"
#include "cone/block.h"

#include <math.h>

typedef struct svec_place {
    int32_t block;
    int32_t row; /* row ≥ column */
    int32_t column;
} svec_place;

/* The value in svec(X) is the entry of X times this. */
static inline double svec_place_factor(svec_place at)
{
    return at.row == at.column ? 1 : sqrt(2);
}

/* The place of each of the `length` indices, or NULL if the pool fails. */
static inline svec_place *svec_place_list(const block_shape *blocks, int64_t length, pool *memory)
{
    svec_place *places = POOL_TAKE(memory, length, svec_place);
    int64_t index = 0;
    for (int32_t block = 0; places && index < length; block++) {
        for (int32_t row = 0; row < blocks[block].order; row++) {
            for (int32_t column = (int32_t)block_top(blocks[block], row); column <= row; column++) {
                places[index++] = (svec_place){block, row, column};
            }
        }
    }
    return places;
}

#endif
