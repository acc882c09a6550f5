/* How a block diagonal matrix lies in one flat array.
 *
 * Blocks of one cone and one order form a group, and lie one after another, each in full and by
 * columns. A vector is a run of blocks of order 1, so no formula needs a second version for it. */
#ifndef CQSDO_BASE_LAYOUT_H
#define CQSDO_BASE_LAYOUT_H

#include <stdint.h>

typedef struct group {
    int64_t order;
    int64_t count;
    int64_t first_entry; /* where it starts in a matrix */
    int64_t first_row;   /* where it starts in a vector with one value a row, such as eigenvalues */
    const struct cone_kind *cone;
} group;

/* Groups come in ascending order of their blocks, with no gaps between them. Free variables come
 * first of all, and the last group has a barrier. */
typedef struct layout {
    int64_t group_count;
    group *groups;
    int64_t entries; /* Σ count · order² */
    int64_t rows;    /* Σ count · order */
    int64_t degree;  /* of all barriers; it is `rows` if every cone has one, and is never 0 */
} layout;

/* The n in μ = X•Z/n. */
static inline double layout_degree(const layout *shape)
{
    return (double)shape->degree;
}

/* The length of svec(X). */
static inline int64_t layout_svec_length(const layout *shape)
{
    return (shape->entries + shape->rows) / 2;
}

static inline int64_t layout_largest_order(const layout *shape)
{
    return shape->groups[shape->group_count - 1].order;
}

/* An entry of a matrix, by its block. */
typedef struct place {
    const group *group;
    int64_t block; /* within the group */
    int64_t row;   /* within the block */
    int64_t column;
} place;

place layout_place(const layout *shape, int64_t position);

static inline int64_t layout_position(place at)
{
    const int64_t n = at.group->order;
    return at.group->first_entry + (at.block * n + at.column) * n + at.row;
}

/* The position of the entry (j, i), given the place of (i, j). */
static inline int64_t layout_mirror(place at)
{
    return layout_position(at) + (at.row - at.column) * (at.group->order - 1);
}

#endif
