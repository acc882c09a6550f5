/* Restates Q on a face, as W ↦ Vᵀ Q(V W Vᵀ) V.
 *
 * A term keeps its kind where V allows that, since the methods exploit the structure of
 * each kind. Otherwise it becomes a callback that applies the caller's term to V W Vᵀ. */
#include "base/fail.h"
#include "dense/dense.h"
#include "presolve/facial_reduction/state.h"
#include "presolve/terms.h"
#include "problem/edit.h"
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
    const int64_t offset = r->step.given->offsets[self->block];
    const size_t bytes =
        (size_t)r->step.given->offsets[r->step.given->block_count] * sizeof(double);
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

/* The index in svec(W) of an entry of X; −1 unless both of its variables are kept. */
static int64_t index_in_W(const facial_reduction *r, svec_place at)
{
    const substitution *s = &r->face.blocks[at.block];
    const int64_t i = s->kept ? s->kept[at.row] : at.row;
    const int64_t j = s->kept ? s->kept[at.column] : at.column;
    if (i < 0 || j < 0) {
        return -1;
    }
    return r->reduced->svec_offsets[at.block] +
           (block_is_vector(s->full) ? i : i * (i + 1) / 2 + j);
}

/* Makes a U with Q(X) ≈ U X U from the weights h_ij that a term gives the entries of a block: the
 * diagonal matrix for which u_i u_j has the same row sums. `places` is for an explicit term. */
static cqsdo_code fit_preconditioner(const facial_reduction *r, const term *given,
                                     const svec_place *places, term *made, char *message)
{
    const substitution *s = &r->face.blocks[made->block];
    double *u = NULL;
    cqsdo_code code = dense_create(s->full.order, "the weights of Q", &u, message);
    double total = 0;
    for (walk w = {.over = &given->matrix}; code == CQSDO_OK && walk_next(&w);) {
        const svec_place at =
            places ? places[w.row]
                   : (svec_place){(int32_t)made->block, (int32_t)w.row, (int32_t)w.column};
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

/* Adds a callback that applies a term, as far as that maps the block to itself. `made` has the
 * block, and perhaps a U for the Kronecker preconditioner, which is taken over. */
static cqsdo_code add_wrapped(facial_reduction *r, term *given, term made, char *message)
{
    const cqsdo_problem *problem = r->step.given;
    wrapped_term *self = POOL_TAKE(&r->step.link.memory, 1, wrapped_term);
    double *image = POOL_TAKE(&r->step.link.memory, problem->offsets[problem->block_count], double);
    if (!image) {
        matrix_release(&made.matrix);
        return FAIL_MEMORY(message);
    }
    *self = (wrapped_term){.owner = r, .block = made.block, .alone = *problem, .image = image};
    self->alone.terms = given;
    self->alone.term_count = 1;
    made.kind = TERM_CALLBACK;
    made.scale = 1;
    made.callback =
        (callback){.function = apply_wrapped, .release = release_wrapped, .context = self};
    const cqsdo_code code = edit_add_term(r->reduced, made, message);
    return code == CQSDO_OK ? quadratic_create(&self->alone, &self->Q, message) : code;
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

/* A callback's U approximates the function alone, whereas the wrapped one includes the scale. */
static void scale_preconditioner(matrix *U, double scale)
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
        code = fit_preconditioner(r, given, NULL, &made, message);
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
        scale_preconditioner(&made.matrix, given->scale);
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
        } else if (index_in_W(r, p) >= 0 && index_in_W(r, q) >= 0) {
            M->entries[M->count++] = (matrix_entry){index_in_W(r, p), index_in_W(r, q), w.value};
        }
    }
    cqsdo_code code = edit_add_term(r->reduced, made, message);
    for (int64_t k = 0; k < r->step.given->block_count && code == CQSDO_OK; k++) {
        if (wrapped[k]) {
            wrapped[k] = false;
            made = (term){.block = k};
            code = fit_preconditioner(r, given, places, &made, message);
            code = code == CQSDO_OK ? add_wrapped(r, given, made, message) : code;
        }
    }
    return code;
}

static bool is_eliminated(const facial_reduction *r, svec_place at)
{
    return index_in_W(r, at) < 0 && r->face.blocks[at.block].width > 0;
}

/* False if the term ties an eliminated variable to another block. */
static bool is_expressible(const facial_reduction *r, const term *given, const svec_place *places)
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

cqsdo_code facial_reduction_add_terms(facial_reduction *r, pool *scratch, bool *expressed,
                                      char *message)
{
    const cqsdo_problem *problem = r->step.given;
    const svec_place *places = NULL;
    bool *wrapped = POOL_TAKE(scratch, problem->block_count, bool);
    cqsdo_code code =
        wrapped ? terms_list_places(problem, scratch, &places, message) : FAIL_MEMORY(message);
    *expressed = true;
    for (int64_t k = 0; k < problem->term_count && code == CQSDO_OK && *expressed; k++) {
        term *given = &problem->terms[k];
        if (!term_matters(given)) {
            continue;
        }
        if (given->kind == TERM_EXPLICIT) {
            *expressed = is_expressible(r, given, places);
            code = *expressed ? add_explicit_term(r, given, places, wrapped, message) : CQSDO_OK;
        } else {
            code = add_block_term(r, given, message);
        }
    }
    return code;
}
