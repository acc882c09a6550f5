/* The caller's problem, as given. Only the functions of cqsdo.h change it. */
#ifndef CQSDO_PROBLEM_PROBLEM_H
#define CQSDO_PROBLEM_PROBLEM_H

#include "problem/bounds.h"
#include "problem/fit.h"
#include "problem/matrix.h"
#include "problem/origin.h"

enum {
    STORED_BLOCK_BITS = 30 /* enough for the largest number of blocks */
};

/* A constraint that is stored as a row. A problem may have millions that are on a single entry, so
 * each of those takes these three words and no more. */
typedef struct stored_constraint {
    double b;
    union {
        double value; /* of the single entry, which is not 0 */
        part_list *A; /* otherwise: at least two non-zeros, or NULL if there is none */
    };
    cqsdo_sense sense : 2;
    unsigned block : STORED_BLOCK_BITS; /* of the single entry */
    uint32_t entry;                     /* its row and column, packed; or NOT_SINGLE */
} stored_constraint;

static const uint32_t NOT_SINGLE = UINT32_MAX;

typedef enum term_kind {
    TERM_IDENTITY = CQSDO_IDENTITY,
    TERM_CONGRUENCE = CQSDO_CONGRUENCE,
    TERM_LYAPUNOV = CQSDO_LYAPUNOV,
    TERM_HADAMARD = CQSDO_HADAMARD,
    TERM_EXPLICIT,
    TERM_CALLBACK
} term_kind;

/* A caller's Q. `function` always works on host memory. A caller's function on device memory is
 * in `device_function` as well, and `function` then copies to the device and back around it. */
typedef struct callback {
    cqsdo_q_function function;
    int (*device_function)(void *context, int64_t n, const double *x, double *out, void *stream);
    int device;                     /* the GPU that it works on */
    void (*release)(void *context); /* NULL, or called when the problem is destroyed */
    void *context;
} callback;

typedef struct term {
    term_kind kind;
    int64_t block; /* −1 for an explicit term */
    double scale;
    matrix
        matrix; /* of order 0 for the identity, and for a callback with no U to precondition it */
    callback callback;
} term;

/* False for a term that is plainly 0, which the model leaves out. */
static inline bool term_matters(const term *given)
{
    const bool has_matrix = given->kind != TERM_IDENTITY && given->kind != TERM_CALLBACK;
    return given->scale != 0 && !(has_matrix && walk_is_empty(&given->matrix));
}

struct cqsdo_problem {
    int64_t block_count;
    block_shape *blocks;

    /* Where each block begins, and one past the last. The three share the first one's allocation.
     */
    int64_t *offsets;      /* in X, as in a solution */
    int64_t *svec_offsets; /* in svec(X) */
    int64_t *row_offsets;  /* among the rows of all blocks */

    part_list C;
    double offset;
    fit fit;

    /* The constraints are rows and sets of bounds, each in the order in which they were added. Read
     * them through constraint.h, which merges the two lists. */
    int64_t constraint_count; /* of both kinds: the length of y */
    int64_t row_count;
    int64_t row_capacity;
    stored_constraint *rows;
    int64_t bounds_count;
    int64_t bounds_capacity;
    bound_set *bounds;

    int64_t term_count;
    int64_t term_capacity;
    term *terms;
    cqsdo_solution *start; /* owned; NULL if the problem brings none */
    bool maximise;         /* from an SDPA file: objectives are reported with the other sign */
    cqsdo_message warning; /* of a builder about its data, which each solution repeats; or "" */
    problem_origin origin;

    /* These tell a solver what has changed since its set-up. */
    uint64_t data_revision;      /* b, C, offset */
    uint64_t structure_revision; /* all else */
};

/* The length of svec(X). */
static inline int64_t problem_svec_total(const cqsdo_problem *problem)
{
    return problem->svec_offsets[problem->block_count];
}

/* How far A_i•X − b_i is on the wrong side of a constraint. */
static inline double problem_violation(cqsdo_sense sense, double excess)
{
    const bool slack =
        (sense == CQSDO_AT_MOST && excess < 0) || (sense == CQSDO_AT_LEAST && excess > 0);
    return slack ? 0 : excess;
}

/* The nearest multiplier to y that has the sign which the constraint allows. */
static inline double problem_multiplier(cqsdo_sense sense, double y)
{
    return problem_violation(sense, -y) == 0 ? 0 : y;
}

#endif
