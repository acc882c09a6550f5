#include "presolve/terms.h"

#include "base/fail.h"
#include "base/machine.h"
#include "base/sparse.h"
#include "dense/dense.h"

#include <math.h>
#include <stdlib.h>

static bool is_explicit(const term *given)
{
    return given->kind == TERM_EXPLICIT && term_matters(given);
}

cqsdo_code terms_list_places(const cqsdo_problem *problem, pool *memory, const svec_place **places,
                             char *message)
{
    *places = NULL;
    int64_t length = 0;
    for (int64_t t = 0; t < problem->term_count; t++) {
        length = is_explicit(&problem->terms[t]) ? problem_svec_total(problem) : length;
    }
    const cqsdo_code code =
        machine_require((double)length * sizeof(svec_place), "the explicit Q", message);
    if (code != CQSDO_OK || length == 0) {
        return code;
    }
    *places = svec_place_list(problem->blocks, length, memory);
    return *places ? CQSDO_OK : FAIL_MEMORY(message);
}

cqsdo_code terms_mark_rows(const cqsdo_problem *problem, pool *scratch, bool *touched,
                           char *message)
{
    const int64_t *first = problem->row_offsets;
    const svec_place *places = NULL;
    const cqsdo_code code = terms_list_places(problem, scratch, &places, message);
    for (int64_t t = 0; t < problem->term_count && code == CQSDO_OK; t++) {
        const term *given = &problem->terms[t];
        if (!term_matters(given)) {
            continue;
        }
        if (given->kind == TERM_EXPLICIT) {
            for (walk w = {.over = &given->matrix}; places && walk_next(&w);) {
                touched[first[places[w.row].block] + places[w.row].row] = true;
                touched[first[places[w.column].block] + places[w.column].row] = true;
            }
        } else if (given->kind == TERM_IDENTITY || given->kind == TERM_CALLBACK ||
                   !block_is_vector(problem->blocks[given->block])) {
            memset(touched + first[given->block], true,
                   (size_t)problem->blocks[given->block].order * sizeof(bool));
        } else {
            for (walk w = {.over = &given->matrix}; walk_next(&w);) {
                touched[first[given->block] + w.row] = true;
            }
        }
    }
    return code;
}

/* A callback shows its size only by what it does to a matrix. */
static cqsdo_code probe(const term *given, block_shape shape, double *gain, char *message)
{
    const int64_t length = block_length(shape);
    double *X = NULL;
    cqsdo_code code = dense_create(2 * length, "a trial of the Q callback", &X, message);
    if (code != CQSDO_OK) {
        return code;
    }
    uint64_t seed = 1;
    block_randomise(shape, &seed, X);
    const int result =
        given->callback.function(given->callback.context, shape.order, X, X + length);
    *gain = dense_norm(length, X + length) / dense_norm(length, X);
    free(X);
    if (result != 0) {
        return FAIL(message, CQSDO_ERROR_BACKEND, "the Q callback of block %lld returned %d",
                    (long long)given->block, result);
    }
    return CQSDO_OK;
}

cqsdo_code terms_size(const cqsdo_problem *problem, double *size, char *message)
{
    *size = 0;
    cqsdo_code code = CQSDO_OK;
    for (int64_t t = 0; t < problem->term_count && code == CQSDO_OK; t++) {
        const term *given = &problem->terms[t];
        double gain = given->kind == TERM_IDENTITY ? 1 : matrix_largest(&given->matrix);
        if (given->kind == TERM_CALLBACK && term_matters(given)) {
            code = probe(given, problem->blocks[given->block], &gain, message);
        }
        const double scaled = fabs(given->scale) * gain;
        *size = fmax(*size, given->kind == TERM_CONGRUENCE ? scaled * gain : scaled);
    }
    return code;
}

typedef struct translation {
    const cqsdo_problem *problem;
    const placement *places;
    pool *memory;
    model_q *Q;
    int64_t *congruences_in; /* by block and sign: how many it has had so far */
    int64_t *slots[2];       /* by sign: the model's congruences that have it, plus 1 */
    char *message;
} translation;

/* Makes *values an array of zeros, unless it is there already. */
static cqsdo_code provide(translation *t, int64_t length, double **values)
{
    if (*values) {
        return CQSDO_OK;
    }
    const cqsdo_code code =
        machine_require((double)length * sizeof(double), "a matrix of Q", t->message);
    if (code != CQSDO_OK) {
        return code;
    }
    *values = POOL_TAKE(t->memory, length, double);
    return *values ? CQSDO_OK : FAIL_MEMORY(t->message);
}

static cqsdo_code add_matrix(translation *t, const term *given, double scale, double **sum)
{
    const cqsdo_code code = provide(t, t->places->layout.entries, sum);
    if (code == CQSDO_OK) {
        placement_add(t->places, given->block, scale, &given->matrix, *sum);
    }
    return code;
}

/* The identity, or any term with a matrix on blocks of order 1. */
static cqsdo_code add_multiples(translation *t, const term *given, double scale)
{
    const cqsdo_code code = provide(t, t->places->layout.rows, &t->Q->identity);
    if (code != CQSDO_OK) {
        return code;
    }
    const row_location *locations = t->places->locations[given->block];
    if (given->kind == TERM_IDENTITY) {
        for (int64_t i = 0; i < t->problem->blocks[given->block].order; i++) {
            t->Q->identity[locations[i].serial] += scale;
        }
    }
    for (walk w = {.over = &given->matrix}; walk_next(&w);) {
        const double again = given->kind == TERM_CONGRUENCE ? w.value : 1;
        t->Q->identity[locations[w.row].serial] += scale * w.value * again;
    }
    return CQSDO_OK;
}

/* The k-th congruences of one sign in all blocks share a matrix. */
static cqsdo_code add_congruence(translation *t, const term *given, double scale)
{
    const int negative = given->scale < 0;
    int64_t *slot = &t->slots[negative][t->congruences_in[2 * given->block + negative]++];
    if (*slot == 0) {
        *slot = ++t->Q->congruence_count;
    }
    model_congruence *sum = &t->Q->congruences[*slot - 1];
    sum->sign = negative ? -1 : 1;
    return add_matrix(t, given, sqrt(fabs(scale)), &sum->U);
}

static cqsdo_code add_callback(translation *t, const term *given, double scale)
{
    const block_shape shape = t->problem->blocks[given->block];
    model_callback *call = &t->Q->callbacks[t->Q->callback_count++];
    *call = (model_callback){.position = t->places->locations[given->block]->block,
                             .length = block_length(shape),
                             .n = shape.order,
                             .scale = scale,
                             .callback = given->callback};
    if (given->matrix.order == 0) {
        return CQSDO_OK;
    }
    const cqsdo_code code = provide(t, call->length, &call->nearby);
    if (code == CQSDO_OK) {
        matrix_add(&given->matrix, shape, 1, call->nearby);
    }
    return code;
}

static cqsdo_code add_term(translation *t, const term *given, double scale)
{
    if (given->kind == TERM_CALLBACK) {
        return add_callback(t, given, scale);
    }
    const block_shape shape = t->problem->blocks[given->block];
    if (given->kind == TERM_IDENTITY || block_piece_order(shape) == 1) {
        return add_multiples(t, given, scale);
    }
    if (given->kind == TERM_CONGRUENCE) {
        return add_congruence(t, given, scale);
    }
    return add_matrix(t, given, scale,
                      given->kind == TERM_LYAPUNOV ? &t->Q->lyapunov : &t->Q->hadamard);
}

static int64_t position_of(const translation *t, svec_place at)
{
    return placement_position(t->places, at.block, at.row, at.column);
}

/* Gives the coupling a row for each index of svec(X) that the explicit terms use, and leaves it
 * ready for row_append. `row_of` comes in as zeros, and counts each index's entries at first. */
static cqsdo_code lay_out_coupling(translation *t, const svec_place *places, int64_t *row_of)
{
    const cqsdo_problem *problem = t->problem;
    int64_t count = 0;
    int64_t entries = 0;
    for (const term *given = problem->terms; given < problem->terms + problem->term_count;
         given++) {
        const bool wanted = is_explicit(given);
        for (walk w = {.over = &given->matrix}; wanted && walk_next(&w);) {
            count += row_of[w.row]++ == 0;
            count += w.row != w.column && row_of[w.column]++ == 0;
            entries += w.row == w.column ? 1 : 2;
        }
    }
    model_q *Q = t->Q;
    Q->coupled = POOL_TAKE(t->memory, count, int64_t);
    const cqsdo_code code =
        rows_create(count, entries, "the explicit Q", t->memory, &Q->coupling, t->message);
    for (int64_t k = 0, i = 0, start = 0; code == CQSDO_OK && i < count; k++) {
        if (row_of[k] > 0) {
            Q->coupled[i] = position_of(t, places[k]);
            Q->coupling.start[i + 1] = start;
            start += row_of[k];
            row_of[k] = i++;
        }
    }
    return code;
}

static void add_explicit(translation *t, const term *given, double scale, const svec_place *places,
                         const int64_t *row_of)
{
    for (walk w = {.over = &given->matrix}; walk_next(&w);) {
        const svec_place p = places[w.row];
        const svec_place q = places[w.column];
        row_append(&t->Q->coupling, row_of[w.row], position_of(t, q),
                   scale * w.value * (svec_place_factor(q) / svec_place_factor(p)));
        if (w.row != w.column) {
            row_append(&t->Q->coupling, row_of[w.column], position_of(t, p),
                       scale * w.value * (svec_place_factor(p) / svec_place_factor(q)));
        }
    }
}

/* Sets the coupling to factor × the sum of the explicit terms. */
static cqsdo_code add_explicit_terms(translation *t, double factor, pool *scratch)
{
    const cqsdo_problem *problem = t->problem;
    const svec_place *places = NULL;
    cqsdo_code code = terms_list_places(problem, scratch, &places, t->message);
    if (!places) {
        return code;
    }
    int64_t *row_of = POOL_TAKE(scratch, problem_svec_total(problem), int64_t);
    code = row_of ? lay_out_coupling(t, places, row_of) : FAIL_MEMORY(t->message);
    for (int64_t k = 0; k < problem->term_count && code == CQSDO_OK; k++) {
        if (is_explicit(&problem->terms[k])) {
            add_explicit(t, &problem->terms[k], factor * problem->terms[k].scale, places, row_of);
        }
    }
    return code == CQSDO_OK ? rows_tidy(&t->Q->coupling, t->message) : code;
}

cqsdo_code terms_translate(const cqsdo_problem *problem, const placement *places, double factor,
                           pool *scratch, pool *memory, model *result, char *message)
{
    const int64_t count = problem->term_count;
    model_q *Q = &result->Q;
    Q->congruences = POOL_TAKE(memory, count, model_congruence);
    Q->callbacks = POOL_TAKE(memory, count, model_callback);
    translation t = {problem, places, memory, Q, .message = message};
    t.congruences_in = POOL_TAKE(scratch, 2 * problem->block_count, int64_t);
    t.slots[0] = POOL_TAKE(scratch, count, int64_t);
    t.slots[1] = POOL_TAKE(scratch, count, int64_t);
    cqsdo_code code = scratch->failed || memory->failed ? FAIL_MEMORY(message) : CQSDO_OK;
    result->linear = true;
    for (int64_t k = 0; k < count && code == CQSDO_OK; k++) {
        const term *given = &problem->terms[k];
        if (term_matters(given)) {
            result->linear = false;
            if (given->kind != TERM_EXPLICIT) {
                code = add_term(&t, given, factor * given->scale);
            }
        }
    }
    return code == CQSDO_OK ? add_explicit_terms(&t, factor, scratch) : code;
}
