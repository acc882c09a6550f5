/* Decides how Q holds the squares of several variables: as a Lyapunov term, through a new variable
 * and an equation each, or else explicitly. */
#include "base/fail.h"
#include "builders/conic/steps.h"
#include "dense/host_algebra.h"
#include "dense/random.h"

#include <string.h>

/* Squares make a Lyapunov term if the two act alike on a random matrix, to this share of what the
 * terms of each entry add up to in magnitude. */
static const double SAME_OPERATOR = 1e-12;

enum {
    /* So many further equations cost little, and Newton's method is exact on them, where it has to
     * iterate on an explicit Q. */
    FEW_SQUARES = 1000,

    /* Squares of fewer variables than this keep an explicit Q sparse. */
    DENSE_SQUARE = 16
};

/* With F the squares that lie within one PSD block, these are vectors like x. */
typedef struct probe {
    const svec_place *places;
    double *identity; /* svec(I) */
    double *random;
    double *of_identity; /* FᵀF times each */
    double *of_random;
    double *magnitude; /* |F|ᵀ|F| |random| */
} probe;

/* The PSD block of the model that holds all the variables of a square, or −1. */
static int64_t block_of_square(const form *f, const svec_place *places, int64_t i)
{
    if (f->kind[i] != ROW_SQUARE || row_length(&f->A, i) == 0) {
        return -1;
    }
    const int64_t last = f->A.index[f->A.start[i + 1] - 1];
    const bool within =
        last < f->matrix_entries && places[row_variable(&f->A, i)].block == places[last].block;
    return within ? places[last].block : -1;
}

static void apply_squares(const form *f, const probe *p)
{
    uint64_t seed = 1;
    for (int64_t j = 0; j < f->matrix_entries; j++) {
        p->identity[j] = p->places[j].row == p->places[j].column;
        p->random[j] = random_between(&seed, 1, 2);
    }
    for (int64_t i = 0; i < f->A.count; i++) {
        if (block_of_square(f, p->places, i) < 0) {
            continue;
        }
        row_add(&f->A, i, row_dot(&f->A, i, p->identity), p->of_identity);
        row_add(&f->A, i, row_dot(&f->A, i, p->random), p->of_random);
        row_add_magnitudes(&f->A, i, 0, p->random, p->magnitude);
    }
}

/* The Lyapunov term (BX + XB)/2 takes I to B. So there is only one candidate for B. It is tested
 * on a random matrix, in far less time than forming FᵀF would take. `first` is the block's first
 * variable. */
static cqsdo_code try_lyapunov(form *f, int64_t block, int64_t first, const probe *p, char *message)
{
    const block_shape shape = f->blocks[block];
    const int64_t n = shape.order;
    pool scratch = {0};
    double *B = POOL_TAKE(&f->step.memory, n * n, double);
    double *R = POOL_TAKE(&scratch, n * n, double);
    double *BR = POOL_TAKE(&scratch, n * n, double);
    bool same = B && R && BR;
    const cqsdo_code code = same ? CQSDO_OK : FAIL_MEMORY(message);
    if (same) {
        conic_unpack(shape, p->of_identity + first, B);
        conic_unpack(shape, p->random + first, R);
        host_multiply(false, false, n, n, n, 1, B, R, 0, BR);
    }
    for (int64_t j = first; same && j < first + block_svec_length(shape); j++) {
        const svec_place at = p->places[j];
        const double entry = (BR[at.column * n + at.row] + BR[at.row * n + at.column]) / 2;
        same = fabs(entry * svec_place_factor(at) - p->of_random[j]) <=
               SAME_OPERATOR * p->magnitude[j];
    }
    f->lyapunov[block] = same ? B : NULL;
    pool_release(&scratch);
    return code;
}

static cqsdo_code find_lyapunov(form *f, pool *scratch, char *message)
{
    const probe p = {.places = svec_place_list(f->blocks, f->held, scratch),
                     .identity = POOL_TAKE(scratch, f->matrix_entries, double),
                     .random = POOL_TAKE(scratch, f->matrix_entries, double),
                     .of_identity = POOL_TAKE(scratch, f->matrix_entries, double),
                     .of_random = POOL_TAKE(scratch, f->matrix_entries, double),
                     .magnitude = POOL_TAKE(scratch, f->matrix_entries, double)};
    bool *has_long = POOL_TAKE(scratch, f->block_count, bool);
    f->lyapunov = POOL_TAKE(&f->step.memory, f->block_count + 1, double *);
    if (!p.places || scratch->failed || f->step.memory.failed) {
        return FAIL_MEMORY(message);
    }
    apply_squares(f, &p);
    for (int64_t i = 0; i < f->A.count; i++) {
        if (form_is_long_square(f, i) && block_of_square(f, p.places, i) >= 0) {
            has_long[block_of_square(f, p.places, i)] = true;
        }
    }
    cqsdo_code code = CQSDO_OK;
    int64_t first = 0;
    for (int64_t block = 0; code == CQSDO_OK && block < f->block_count; block++) {
        code = has_long[block] ? try_lyapunov(f, block, first, &p, message) : CQSDO_OK;
        first += block_svec_length(f->blocks[block]);
    }
    for (int64_t i = 0; i < f->A.count; i++) {
        const int64_t block = block_of_square(f, p.places, i);
        if (block >= 0 && f->lyapunov[block]) {
            f->kind[i] = ROW_LYAPUNOV;
        }
    }
    return code;
}

/* The squares that have at least a given number of variables. */
typedef struct square_class {
    int64_t least_length;
    int64_t count;
    double entries; /* the most that they would bring to an explicit Q */
} square_class;

static bool is_in_class(const form *f, int64_t i, square_class which)
{
    return f->kind[i] == ROW_SQUARE && row_length(&f->A, i) >= which.least_length;
}

static square_class find_class(const form *f, int64_t least_length)
{
    square_class found = {.least_length = least_length};
    for (int64_t i = 0; i < f->A.count; i++) {
        if (is_in_class(f, i, found)) {
            found.count++;
            found.entries += (double)row_length(&f->A, i) * (double)row_length(&f->A, i);
        }
    }
    return found;
}

/* All of them, if they are few. Otherwise the dense ones, if the Schur matrix that their equations
 * bring is smaller than an explicit Q. */
static square_class choose_detached(const form *f)
{
    const square_class all = find_class(f, 2);
    if (all.count <= FEW_SQUARES) {
        return all;
    }
    const square_class dense = find_class(f, DENSE_SQUARE);
    const bool smaller =
        dense.count <= f->variables && (double)dense.count * (double)dense.count <= dense.entries;
    return smaller ? dense : (square_class){0};
}

static cqsdo_code postsolve(const chain_step *step, const step_point *from, const step_point *to)
{
    const form *made = form_of(step);
    memcpy(to->x, from->x, (size_t)made->source->variables * sizeof *to->x);
    memcpy(to->z, from->z, (size_t)made->source->A.count * sizeof *to->z);
    return CQSDO_OK;
}

static cqsdo_code forward(const chain_step *step, const step_point *from, const step_point *to)
{
    const form *made = form_of(step);
    const form *f = made->source;
    memcpy(to->x, from->x, (size_t)f->variables * sizeof *to->x);
    for (int64_t i = 0, t = f->variables; i < f->A.count; i++) {
        to->z[i] = from->z[i];
        if (made->kind[i] != f->kind[i]) {
            to->x[t] = form_slack(f, i, from);
            to->z[i] = -to->x[t++];
        }
    }
    return CQSDO_OK;
}

static const step_kind detaching = {.postsolve = postsolve, .forward = forward, .keeps = STEP_Z};

/* ½ (b − aᵀx)² becomes ½ t², with aᵀx + t = b. */
static cqsdo_code detach(form **top, square_class chosen, char *message)
{
    const form *f = *top;
    const int64_t count = chosen.count;
    const int64_t variables = f->variables + count;
    const cqsdo_code code = form_push(top, variables, f->A.count + count,
                                      rows_entries(&f->A) + 2 * count, &detaching, message);
    if (code != CQSDO_OK) {
        return code;
    }
    form *made = *top;
    int64_t t = f->variables;
    for (int64_t i = 0; i < f->A.count; i++) {
        form_copy_row(made, i);
        if (is_in_class(f, i, chosen)) {
            row_append(&made->A, i, t++, 1);
            made->kind[i] = ROW_EQUATION;
        }
    }
    for (int64_t k = 0; k < count; k++) {
        row_begin(&made->A, f->A.count + k);
        row_append(&made->A, f->A.count + k, f->variables + k, 1);
        made->kind[f->A.count + k] = ROW_SQUARE;
    }
    memcpy(made->c, f->c, (size_t)f->variables * sizeof *f->c);
    return form_embed(&f->P, 0, variables, &made->step.memory, &made->P, message);
}

cqsdo_code squares_settle(form **top, char *message)
{
    if (find_class(*top, 2).count == 0) {
        return CQSDO_OK;
    }
    pool scratch = {0};
    const cqsdo_code code = find_lyapunov(*top, &scratch, message);
    pool_release(&scratch);
    const square_class chosen = choose_detached(*top);
    return code == CQSDO_OK && chosen.count > 0 ? detach(top, chosen, message) : code;
}
