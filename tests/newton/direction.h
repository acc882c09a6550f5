/* One Newton direction at a given point, by a chosen path. The library's own headers are C only. */
#ifndef CQSDO_TESTS_NEWTON_DIRECTION_H
#define CQSDO_TESTS_NEWTON_DIRECTION_H

#include <cqsdo/cqsdo.h>

#include <stdbool.h>

typedef enum route {
    ROUTE_DENSE,
    ROUTE_ASSEMBLED,  /* structured, with the Schur matrix factored */
    ROUTE_ORTHOGONAL, /* by QR of the scaled constraints; with the dense H, unless Q = U·U */
    ROUTE_DIAGONAL,   /* structured, with only its diagonal */
    ROUTE_SOFT_ROWS,
    ROUTE_SINGLE,        /* structured, with single precision allowed */
    ROUTE_HKM_PREDICTOR, /* these two are of the linear problem's HKM direction */
    ROUTE_HKM_CORRECTOR
} route;

typedef struct request {
    route path;
    double sigma_mu;
    double accuracy; /* of centrality, as a share of √(X•Z) */
} request;

/* What the library made use of. */
typedef struct shortcuts {
    bool single_precision;
    bool sparse_factor;
    int64_t factored_rows;
} shortcuts;

/* Writes dX, dy and dZ to `direction`. False on any failure, and if the route does not apply. */
bool direction_at(const cqsdo_problem *problem, const cqsdo_solution *point, request wanted,
                  cqsdo_solution *direction, shortcuts *used);

/* The largest relative error of the low-rank expansion of 1/(1 + γ_i γ_j), over its promised one.
 */
double direction_low_rank_excess(int64_t n, const double *gamma);

#endif
