/* A conic model on its way to becoming a cqsdo_problem.
 *
 * A form is:  minimise ½ xᵀPx + cᵀx + offset + ½ Σ s_i² over the rows that are squares,  where
 * s = b − Ax and the kind of each other row constrains its s_i. Every row has a multiplier z_i,
 * which is −s_i for a square, and at a solution Px + c + Aᵀz = 0. No variable is alone in more than
 * one square.
 *
 * A step (steps.h) makes a new form from the last. The forms stay in a chain (base/chain.h), from
 * the caller's to the one that becomes the problem. */
#ifndef CQSDO_BUILDERS_CONIC_FORM_H
#define CQSDO_BUILDERS_CONIC_FORM_H

#include "base/chain.h"
#include "problem/conic.h"
#include "problem/origin.h"
#include "problem/svec_place.h"

#include <float.h>
#include <math.h>

/* Two numbers that the caller computed count as equal if they differ by at most this share. */
#define FORM_ROUNDING (32 * DBL_EPSILON)

typedef enum row_kind {
    ROW_EQUATION,   /* s_i = 0 */
    ROW_INEQUALITY, /* s_i ≥ 0 */
    ROW_SECOND_ORDER,
    ROW_PSD,
    ROW_SQUARE,
    ROW_LYAPUNOV, /* a square that form.lyapunov accounts for in Q */
    ROW_LIFTED,   /* an equation that ties a former row of a cone to the variables of a block */
    ROW_VOID      /* is no constraint, whatever its entries; the next reduction drops it */
} row_kind;

/* A second-order or PSD cone. Its rows are consecutive, and no step drops one of them alone. */
typedef struct form_cone {
    row_kind kind;
    int64_t size; /* the order, if it is PSD */
    int64_t first;
} form_cone;

typedef struct form form;

struct form {
    chain_step step;    /* that has made it; a point's Z is svec of the blocks' */
    const form *source; /* the form of the step before */
    const void *record; /* what the step's maps need */

    int64_t variables;
    sparse_rows A; /* the indices of a row ascend, and no value is 0 */
    double *b;
    uint8_t *kind; /* a row_kind for each row */
    int64_t cone_count;
    form_cone *cones;

    sparse_rows P; /* both triangles: a row for each variable, or no rows at all */
    double *c;
    double offset;

    /* After lifting, the first `held` variables are svec of these blocks, and the others are free.
     * The blocks of the model's PSD cones come first, and take `matrix_entries` variables. */
    int64_t block_count;
    block_shape *blocks;
    int64_t held;
    int64_t matrix_entries;
    /* By block: NULL, or the dense B with which its squares make a Lyapunov term. */
    double **lyapunov;
    const svec_place *places; /* of the variables; only in the form that has become a problem */

    restatement to_model; /* from this form's objective to the caller's */
};

/* Puts a new form on top of the chain. It has zeroed room for these sizes and no P, and otherwise
 * starts as a copy of the form below. Even after a failure, *top is the chain to release. */
cqsdo_code form_push(form **top, int64_t variables, int64_t rows, int64_t entries,
                     const step_kind *kind, char *message);

/* Fails unless a form of this size is within the limits and fits in memory. */
cqsdo_code form_check_size(int64_t variables, int64_t rows, char *message);

static inline const form *form_of(const chain_step *step)
{
    return (const form *)step;
}

/* Releases the forms above `keep`, or all of them if that is NULL. */
void form_pop(form **top, const form *keep);

/* `wider` is P for a form with `variables` variables, among which P's own begin at `first`. */
cqsdo_code form_embed(const sparse_rows *P, int64_t first, int64_t variables, pool *memory,
                      sparse_rows *wider, char *message);

/* With a the row, out += |a| (size + |a|ᵀ|x|): what the terms of a (b − aᵀx) come to in magnitude.
 */
static inline void row_add_magnitudes(const sparse_rows *M, int64_t i, double size, const double *x,
                                      double *out)
{
    for (int64_t k = M->start[i]; k < M->start[i + 1]; k++) {
        size += fabs(M->value[k] * x[M->index[k]]);
    }
    for (int64_t k = M->start[i]; k < M->start[i + 1]; k++) {
        out[M->index[k]] += fabs(M->value[k]) * size;
    }
}

static inline bool form_in_cone(row_kind kind)
{
    return kind == ROW_SECOND_ORDER || kind == ROW_PSD;
}

static inline bool form_is_single_square(const form *f, int64_t i)
{
    return f->kind[i] == ROW_SQUARE && row_length(&f->A, i) == 1;
}

static inline bool form_is_long_square(const form *f, int64_t i)
{
    return f->kind[i] == ROW_SQUARE && row_length(&f->A, i) > 1;
}

/* The value at which a row on one variable is tight. */
static inline double form_limit(const form *f, int64_t i)
{
    return f->b[i] / row_value(&f->A, i);
}

static inline bool form_agree(double a, double b)
{
    return fabs(a - b) <= FORM_ROUNDING * fmin(fabs(a), fabs(b));
}

/* Whether a row without entries constrains nothing, and so can go. */
static inline bool form_is_idle(row_kind kind, double b)
{
    return kind == ROW_SQUARE || (kind == ROW_EQUATION && fabs(b) <= CONIC_NOISE) ||
           (kind == ROW_INEQUALITY && b >= -CONIC_NOISE);
}

/* Begins row i as it is in the form below. */
static inline void form_copy_row(form *made, int64_t i)
{
    row_begin(&made->A, i);
    row_append_row(&made->A, i, &made->source->A, i, 0);
    made->b[i] = made->source->b[i];
    made->kind[i] = made->source->kind[i];
}

/* Keeps each variable to one square of its own. If row i, which has just been written, is a second,
 * it is merged into the first, and should be written over. `squares` starts as zeros, and holds 1 +
 * the row of each variable's square. */
bool form_merge_square(form *made, int64_t i, int32_t *squares);

/* s_i at a point. */
static inline double form_slack(const form *f, int64_t i, const step_point *at)
{
    return (step_point_is_ray(at) ? 0 : f->b[i]) - row_dot(&f->A, i, at->x);
}

#endif
