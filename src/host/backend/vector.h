/* Arithmetic on plain arrays of the back end, whatever they hold. */
#ifndef CQSDO_BACKEND_VECTOR_H
#define CQSDO_BACKEND_VECTOR_H

#include "backend/backend.h"

#include <math.h>

#define NO_ARRAY ((array){0})

/* out = a x + b y */
static inline void vector_combine(backend *device, int64_t n, array out, double a, array x,
                                  double b, array y)
{
    BACKEND_LAUNCH(device, combine, 1, n, 0, .out = out, .a = a, .x = x, .b = b, .y = y);
}

static inline void vector_zero(backend *device, int64_t n, array out)
{
    vector_combine(device, n, out, 0, NO_ARRAY, 0, NO_ARRAY);
}

/* out = a x */
static inline void vector_scale(backend *device, int64_t n, array out, double a, array x)
{
    vector_combine(device, n, out, a, x, 0, NO_ARRAY);
}

/* out += a x */
static inline void vector_add(backend *device, int64_t n, array out, double a, array x)
{
    vector_combine(device, n, out, 1, out, a, x);
}

/* out = a x∘y + z, where z may be NO_ARRAY */
static inline void vector_entrywise(backend *device, int64_t n, array out, double a, array x,
                                    array y, array z)
{
    BACKEND_LAUNCH(device, entrywise, 1, n, 0, .out = out, .a = a, .x = x, .y = y, .z = z);
}

static inline double vector_dot(backend *device, int64_t n, array x, array y)
{
    double result = 0;
    backend_dots(device, n > 0, &(dot){x, y, n}, &result);
    return result;
}

static inline double vector_norm(backend *device, int64_t n, array x)
{
    return sqrt(vector_dot(device, n, x, x));
}

#endif
