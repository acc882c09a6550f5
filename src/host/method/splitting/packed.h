/* Symmetric matrices of a space, kept as one triangle in single precision; and the sums that a
 * kernel forms on its way through an array.
 *
 * The inner steps of the splitting method pass over some thirty such matrices each, so the memory
 * that they take is also the time that they take. */
#ifndef CQSDO_METHOD_SPLITTING_PACKED_H
#define CQSDO_METHOD_SPLITTING_PACKED_H

#include "backend/space.h"

/* Where a group starts in a packed matrix, and how long the whole is. */
static inline int64_t packed_start(const group *g)
{
    return (g->first_entry + g->first_row) / 2;
}

static inline int64_t packed_length(const layout *shape)
{
    return (shape->entries + shape->rows) / 2;
}

/* Where an entry of a lower triangle lies in a packed matrix. */
int64_t packed_position(place at);

float_array packed_take(backend *device, int64_t length);
/* The array must be a whole one from packed_take. */
void packed_zero(backend *device, int64_t length, float_array out);

/* out = a X/E, entry by entry, or out += that. It borrows one matrix. */
void packed_expand(space *s, array out, double a, float_array X, array E, bool add);
/* out = a X/E, for a symmetric X. `out` must hold finite numbers. It borrows one matrix. */
void packed_compress(space *s, float_array out, double a, array X, array E);

typedef struct summation {
    lane_sums shape; /* for the kernel */
    array ones;
} summation;

/* Room for up to `count` sums over `length` entries. */
summation summation_create(backend *device, int64_t length, int count);
/* Once the kernel has run, the inner product whose value is its sum number q. */
dot summation_total(const summation *sums, int q);

#endif
