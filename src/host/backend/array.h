/* Memory of a back end. The host passes it around, and cannot look inside. */
#ifndef CQSDO_BACKEND_ARRAY_H
#define CQSDO_BACKEND_ARRAY_H

#include <stdint.h>

/* Doubles. An address of 0 is "none", which a zeroed struct gives. */
typedef struct array {
    uintptr_t address;
} array;

/* Single-precision numbers, in the memory of an array. */
typedef struct float_array {
    uintptr_t address;
} float_array;

/* Values of int64_t, or of a record that the field's comment names. */
typedef struct table {
    uintptr_t address;
} table;

/* These two are for a back end whose memory is the host's. */
static inline array array_on_host(const double *values)
{
    const array view = {(uintptr_t)values};
    return view;
}

static inline double *values_on_host(array view)
{
    return (double *)view.address; /* NOLINT(performance-no-int-to-ptr) */
}

static inline array array_at(array base, int64_t offset)
{
    const array moved = {base.address ? base.address + (uintptr_t)offset * sizeof(double) : 0};
    return moved;
}

static inline float_array floats_in(array memory)
{
    const float_array view = {memory.address};
    return view;
}

static inline array array_of_floats(float_array values)
{
    const array memory = {values.address};
    return memory;
}

static inline float_array floats_at(float_array base, int64_t offset)
{
    const float_array moved = {base.address ? base.address + (uintptr_t)offset * sizeof(float) : 0};
    return moved;
}

static inline table table_at(table base, int64_t offset)
{
    const table moved = {base.address + (uintptr_t)offset * sizeof(int64_t)};
    return moved;
}

#endif
