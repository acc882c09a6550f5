/* Infeasible starting points for path-following. */
#ifndef CQSDO_METHOD_START_H
#define CQSDO_METHOD_START_H

#include "method/method.h"

typedef struct start_workspace {
    array values;
    double *host_values;
    double *parts;
    double *host_roots;
} start_workspace;

void start_create(start_workspace *w, space *s);

/* X = xe, y = 0 and Z = ze for the cone's identity e, neither factored nor measured. */
void start_at(iterate *it, double x, double z);

/* The size of a cold start. */
typedef enum start_size {
    START_SMALL, /* that of the data */
    START_LARGE  /* above that of most solutions */
} start_size;

/* Multiples of the identity, factored. */
void start_cold(iterate *it, start_size size);

/* Leaves an interior point in the iterate, factored and measured: the snapshot, one near the
 * caller's point, or multiples of the identity. */
bool start_infeasible(const start_workspace *w, run *r, start_size size);

#endif
