/* Presolve as a chain of steps.
 *
 * A step restates what the step before it has made; the first restates the caller's data. Its
 * postsolve carries a point or a ray of the restatement back, and its forward map carries a
 * starting point the other way. The functions here run these maps along a chain, and provide the
 * points in between.
 *
 * The steps from a conic model to a problem belong to that problem (builders/conic/steps.h). Those
 * from a problem to the methods' model belong to a solver (presolve/steps.h). */
#ifndef CQSDO_BASE_CHAIN_H
#define CQSDO_BASE_CHAIN_H

#include "base/pool.h"

#include <cqsdo/cqsdo.h>

/* A primal-dual point. The conic form writes x and z where a problem writes X and y. */
typedef struct step_point {
    union {
        double *X;
        double *x;
    };
    union {
        double *y;
        double *z;
    };
    double *Z; /* the multipliers of X's cone */
    double *S; /* the multipliers of a box; only the last step of a chain may make one */

    /* With either infeasible status, the point is a ray: b and C count as 0. The status is that of
     * the caller's data, even after a step that swaps primal and dual. */
    cqsdo_status status;

    char *message; /* set by the chain: where a map that fails to write this point says why */
} step_point;

static inline bool step_point_is_ray(const step_point *point)
{
    return point->status == CQSDO_PRIMAL_INFEASIBLE || point->status == CQSDO_DUAL_INFEASIBLE;
}

typedef struct chain_step chain_step;

/* Writes `to` from `from`. Inside a chain, the arrays of `to` start as zeros unless they are
 * shared with `from`. */
typedef cqsdo_code step_map(const chain_step *self, const step_point *from, const step_point *to);

enum {
    STEP_X = 1,
    STEP_Y = 2,
    STEP_Z = 4
};

/* The last step of a chain gets its arrays from the caller, so it must keep none. */
typedef struct step_kind {
    step_map *postsolve;
    step_map *forward;
    unsigned keeps;      /* the arrays that the step leaves as they are: both points share them */
    unsigned overwrites; /* those that postsolve changes in place, and so are shared there too */

    /* NULL, or takes up new b, C and offset in place. It sets `suits` to false if the step has to
     * be made anew, as one without this function always has. */
    cqsdo_code (*refresh)(chain_step *self, bool *suits, char *message);

    void (*release)(chain_step *self); /* NULL, or frees what is not in the step's pool */
} step_kind;

/* It is the first member of a struct that holds what the maps need. */
struct chain_step {
    const step_kind *kind;
    chain_step *previous;
    struct {
        int64_t X, y, Z;
    } lengths; /* of a point of the restatement */
    pool memory;
};

/* Appends a zeroed struct of `size` bytes, which begins with a step. NULL if memory runs out. */
void *chain_push(chain_step **last, const step_kind *kind, size_t size);

/* Releases the steps after `keep`, or all of them if that is NULL. */
void chain_pop(chain_step **last, const chain_step *keep);

/* Refreshes the steps from the first on, until one does not suit the new data. */
cqsdo_code chain_refresh(chain_step *last, bool *suits, char *message);

/* Whether postsolve takes these arrays through all the steps up to `last` in place. */
bool chain_shares(const chain_step *last, unsigned arrays);

/* From a point or a ray of the last step's restatement to the caller's. */
cqsdo_code chain_postsolve(const chain_step *last, step_point restated, step_point callers,
                           char *message);

/* From a point of the caller's to the last step's restatement. */
cqsdo_code chain_forward(const chain_step *last, step_point callers, step_point restated,
                         char *message);

#endif
