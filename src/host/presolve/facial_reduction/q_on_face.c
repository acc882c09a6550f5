/* Restates Q on a face, as W ↦ Vᵀ Q(V W Vᵀ) V.
 *
 * A term keeps its kind where V allows that, since the methods are fastest on those that they can
 * see into. Otherwise it becomes a callback that applies the caller's term to V W Vᵀ. */
#include "base/fail.h"
#include "dense/dense.h"
#include "presolve/facial_reduction/state.h"
#include "problem/edit.h"
#include "problem/solution.h"
#include "verify/quadratic.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The context of such a callback. */
typedef struct wrapped_term {
    const facial_reduction *owner;
    int64_t block;
    cqsdo_problem alone; /* the caller's, with only that term in Q */
    quadratic Q;
    double *image; /* shaped like X */
} wrapped_term;

static int apply_wrapped(void *context, int64_t n, const double *W, double *out)
{
    (void)n;
    const wrapped_term *self = context;
    const facial_reduction *r = self->owner;
    const substitution *s = &r->face.blocks[self->block];
    const int64_t offset = r->face.exposing->offsets[self->block];
    const size_t bytes =
        (size_t)r->face.exposing->offsets[r->step.given->block_count] * sizeof(double);
    double *X = r->face.exposing->X;
    memset(X, 0, bytes);
    memset(self->image, 0, bytes);
    substitution_expand(s, W, X + offset, r->face.work);
    const cqsdo_code code = quadratic_add(&self->Q, X, self->image, NULL);
    substitution_contract(s, self->image + offset, out, r->face.work);
    return (int)code;
}

static void release_wrapped(void *context)
{
    wrapped_term *self = context;
    quadratic_release(&self->Q);
}

/* Gives `made` a callback that applies a term, as far as that maps the block to itself. */
static cqsdo_code wrap(facial_reduction *r, term *given, term *made, char *message)
{
    wrapped_term *self = POOL_TAKE(&r->step.link.memory, 1, wrapped_term);
    double *image = POOL_TAKE(&r->step.link.memory,
                              r->face.exposing->offsets[r->step.given->block_count], double);
    if (!image) {
        return FAIL_MEMORY(message);
    }
    *self =
        (wrapped_term){.owner = r, .block = made->block, .alone = *r->step.given, .image = image};
    self->alone.terms = given;
    self->alone.term_count = 1;
    const cqsdo_code code = quadratic_create(&self->alone, &self->Q, message);
    if (code != CQSDO_OK) {
        release_wrapped(self);
        return code;
    }
    made->kind = TERM_CALLBACK;
    made->scale = 1;
    made->callback =
        (callback){.function = apply_wrapped, .release = release_wrapped, .context = self};
    return CQSDO_OK;
}

/* Makes Vᵀ diag(d) V, where NULL stands for ones. */
static cqsdo_code apply_to_diagonal(const substitution *s, const double *d, matrix *result,
                                    char *message)
{
    const int64_t n = s->full.order;
    pool scratch = {0};
    const matrix D = {.order = n, .count = n, .entries = POOL_TAKE(&scratch, n, matrix_entry)};
    if (!D.entries) {
        return FAIL_MEMORY(message);
    }
    for (int64_t i = 0; i < n; i++) {
        D.entries[i] = (matrix_entry){i, i, d ? d[i] : 1};
    }
    const cqsdo_code code = substitution_apply(s, &D, result, message);
    pool_release(&scratch);
    return code;
}

/* Where an index of svec(X) is in X. */
typedef struct svec_place {
    int64_t block;
    int64_t row;
    int64_t column;
    int64_t reduced; /* its index in svec(W); −1 unless both variables are kept */
} svec_place;

static svec_place *list_svec(const facial_reduction *r, pool *memory)
{
    svec_place *places = POOL_TAKE(memory, problem_svec_total(r->step.given), svec_place);
    int64_t index = 0;
    int64_t first = 0;
    for (int64_t k = 0; places && k < r->step.given->block_count; k++) {
        const substitution *s = &r->face.blocks[k];
        int64_t next = first;
        for (int64_t i = 0; i < s->full.order; i++) {
            for (int64_t j = block_top(s->full, i); j <= i; j++) {
                const bool kept = !s->kept || (s->kept[i] >= 0 && s->kept[j] >= 0);
                places[index++] = (svec_place){k, i, j, kept ? next++ : -1};
            }
        }
        first += block_svec_length(s->reduced);
    }
    return places;
}

/* Makes a U with Q(X) ≈ U X U from the weights h_ij that a term gives the entries of a block: the
 * diagonal matrix for which u_i u_j has the same row sums. `places` is for an explicit term. */
static cqsdo_code fit_nearby(const facial_reduction *r, const term *given, const svec_place *places,
                             term *made, char *message)
{
    const substitution *s = &r->face.blocks[made->block];
    double *u = NULL;
    cqsdo_code code = dense_create(s->full.order, "the weights of Q", &u, message);
    double total = 0;
    for (walk w = {.over = &given->matrix}; code == CQSDO_OK && walk_next(&w);) {
        const svec_place at =
            places ? places[w.row] : (svec_place){made->block, w.row, w.column, 0};
        if (at.block == made->block && (!places || w.row == w.column)) {
            const double half = fmax(given->scale * w.value, 0) / (at.row == at.column ? 2 : 1);
            u[at.row] += half;
            u[at.column] += half;
            total += 2 * half;
        }
    }
    for (int64_t i = 0; total > 0 && i < s->full.order; i++) {
        u[i] /= sqrt(total);
    }
    if (code == CQSDO_OK) {
        code = apply_to_diagonal(s, u, &made->matrix, message);
    }
    free(u);
    return code;
}

/* Wraps a term and adds it. `made` has its block, and perhaps a nearby U, which is taken over. */
static cqsdo_code add_wrapped(facial_reduction *r, term *given, term made, char *message)
{
    cqsdo_code code = wrap(r, given, &made, message);
    if (code != CQSDO_OK) {
        matrix_release(&made.matrix);
        return code;
    }
    code = edit_add_term(r->reduced, made, message);
    if (code != CQSDO_OK) {
        release_wrapped(made.callback.context);
    }
    return code;
}

/* Where each variable is a multiple of one kept variable, H becomes (V∘V)ᵀ H (V∘V). */
static cqsdo_code merge_weights(facial_reduction *r, const term *given, term made, char *message)
{
    substitution squared = r->face.blocks[given->block];
    const int64_t count = squared.V.start[squared.V.count];
    double *squares = POOL_TAKE(&r->step.link.memory, count, double);
    if (!squares) {
        return FAIL_MEMORY(message);
    }
    for (int64_t k = 0; k < count; k++) {
        squares[k] = squared.V.value[k] * squared.V.value[k];
    }
    squared.V.value = squares;
    const cqsdo_code code = substitution_apply(&squared, &given->matrix, &made.matrix, message);
    return code == CQSDO_OK ? edit_add_term(r->reduced, made, message) : code;
}

/* A callback's nearby U is for the function alone, whereas the wrapped one includes the scale. */
static void scale_nearby(matrix *U, double scale)
{
    const double root = sqrt(fmax(scale, 0));
    for (int64_t k = 0; k < matrix_length(U); k++) {
        *(U->dense ? &U->dense[k] : &U->entries[k].value) *= root;
    }
}

static cqsdo_code add_block_term(facial_reduction *r, term *given, char *message)
{
    const substitution *s = &r->face.blocks[given->block];
    term made = {.kind = given->kind, .block = given->block, .scale = given->scale};
    cqsdo_code code = CQSDO_OK;
    if (given->kind == TERM_HADAMARD && s->width == 1) {
        return merge_weights(r, given, made, message);
    }
    if (given->kind == TERM_HADAMARD && s->width > 1) {
        code = fit_nearby(r, given, NULL, &made, message);
        return code == CQSDO_OK ? add_wrapped(r, given, made, message) : code;
    }
    if (given->kind == TERM_LYAPUNOV && s->width > 0) {
        return add_wrapped(r, given, made, message);
    }
    if (given->kind == TERM_IDENTITY && s->width > 0) {
        made.kind = TERM_CONGRUENCE;
        code = apply_to_diagonal(s, NULL, &made.matrix, message);
    } else if (given->matrix.order > 0) {
        code = substitution_apply(s, &given->matrix, &made.matrix, message);
    }
    if (code == CQSDO_OK && given->kind == TERM_CALLBACK && s->kept) {
        scale_nearby(&made.matrix, given->scale);
        return add_wrapped(r, given, made, message);
    }
    made.callback = given->callback;
    made.callback.release = NULL; /* the caller's problem still owns it */
    return code == CQSDO_OK ? edit_add_term(r->reduced, made, message) : code;
}

/* Whether an entry of an explicit term is left to the callback of a block. */
static bool is_wrapped(const facial_reduction *r, svec_place p, svec_place q)
{
    return p.block == q.block && r->face.blocks[p.block].width > 0;
}

/* The entries that are not wrapped only change their numbers, or go with a variable that is 0. */
static cqsdo_code add_explicit_term(facial_reduction *r, term *given, const svec_place *places,
                                    bool *wrapped, char *message)
{
    term made = {.kind = TERM_EXPLICIT, .block = -1, .scale = given->scale};
    matrix *M = &made.matrix;
    int64_t room = 1;
    for (walk w = {.over = &given->matrix}; walk_next(&w);) {
        room += !is_wrapped(r, places[w.row], places[w.column]);
    }
    *M = (matrix){.order = problem_svec_total(r->reduced),
                  .entries = malloc((size_t)room * sizeof(matrix_entry))};
    if (!M->entries) {
        return FAIL_MEMORY(message);
    }
    for (walk w = {.over = &given->matrix}; walk_next(&w);) {
        const svec_place p = places[w.row];
        const svec_place q = places[w.column];
        if (is_wrapped(r, p, q)) {
            wrapped[p.block] = true;
        } else if (p.reduced >= 0 && q.reduced >= 0) {
            M->entries[M->count++] = (matrix_entry){p.reduced, q.reduced, w.value};
        }
    }
    cqsdo_code code = edit_add_term(r->reduced, made, message);
    for (int64_t k = 0; k < r->step.given->block_count && code == CQSDO_OK; k++) {
        if (wrapped[k]) {
            wrapped[k] = false;
            made = (term){.block = k};
            code = fit_nearby(r, given, places, &made, message);
            code = code == CQSDO_OK ? add_wrapped(r, given, made, message) : code;
        }
    }
    return code;
}

static bool is_eliminated(const facial_reduction *r, svec_place at)
{
    return at.reduced < 0 && r->face.blocks[at.block].width > 0;
}

static bool fits(const facial_reduction *r, const term *given, const svec_place *places)
{
    for (walk w = {.over = &given->matrix}; walk_next(&w);) {
        const svec_place p = places[w.row];
        const svec_place q = places[w.column];
        if (p.block != q.block && (is_eliminated(r, p) || is_eliminated(r, q))) {
            return false;
        }
    }
    return true;
}

cqsdo_code facial_reduction_add_terms(facial_reduction *r, bool *expressed, char *message)
{
    const cqsdo_problem *problem = r->step.given;
    pool scratch = {0};
    const svec_place *places = NULL;
    bool *wrapped = POOL_TAKE(&scratch, problem->block_count, bool);
    cqsdo_code code = CQSDO_OK;
    *expressed = true;
    for (int64_t k = 0; k < problem->term_count && code == CQSDO_OK && *expressed; k++) {
        term *given = &problem->terms[k];
        if (!term_matters(given)) {
            continue;
        }
        if (given->kind != TERM_EXPLICIT) {
            code = add_block_term(r, given, message);
            continue;
        }
        places = places ? places : list_svec(r, &scratch);
        *expressed = places && fits(r, given, places);
        code = *expressed ? add_explicit_term(r, given, places, wrapped, message) : CQSDO_OK;
    }
    code = scratch.failed ? FAIL_MEMORY(message) : code;
    pool_release(&scratch);
    return code;
}
