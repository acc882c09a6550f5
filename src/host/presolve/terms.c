#include "presolve/terms.h"

#include "base/fail.h"
#include "base/machine.h"
#include "dense/dense.h"
#include "presolve/coupling.h"
#include "presolve/rows.h"

#include <math.h>
#include <stdlib.h>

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

/* The row of the coupling that an index of svec(X) becomes. */
typedef struct target {
    int64_t position;
    int64_t svec;
    int64_t uses;
    int64_t next;  /* where its next non-zero goes */
    double weight; /* svec(X) is this times the entry */
} target;

static int compare_positions(const void *first, const void *second)
{
    const target *a = first;
    const target *b = second;
    return (a->position > b->position) - (a->position < b->position);
}

/* Returns the number of non-zeros. */
static int64_t order_targets(const coupled_list *list, const placement *places, target *targets)
{
    int64_t total = 0;
    for (int64_t k = 0; k < list->count; k++) {
        const coupled_entry at = list->entries[k];
        targets[k] = (target){.position = placement_position(places, at.block, at.row, at.column),
                              .svec = at.svec,
                              .uses = at.uses,
                              .weight = at.row == at.column ? 1 : sqrt(2)};
        total += at.uses;
    }
    qsort(targets, (size_t)list->count, sizeof *targets, compare_positions);
    return total;
}

static void append(sparse_rows *rows, target *to, const target *from, double value)
{
    rows->index[to->next] = from->position;
    rows->value[to->next++] = value * (from->weight / to->weight);
}

static void fill_rows(const cqsdo_problem *problem, double factor, target *targets, int64_t *row_of,
                      model_q *Q)
{
    sparse_rows *rows = &Q->coupling;
    for (int64_t i = 0; i < rows->count; i++) {
        row_of[targets[i].svec] = i;
        Q->coupled[i] = targets[i].position;
        targets[i].next = rows->start[i];
        rows->start[i + 1] = rows->start[i] + targets[i].uses;
    }
    for (int64_t t = 0; t < problem->term_count; t++) {
        const term *given = &problem->terms[t];
        if (!coupling_is_explicit(given)) {
            continue;
        }
        for (walk w = {.over = &given->matrix}; walk_next(&w);) {
            target *below = &targets[row_of[w.row]];
            target *beside = &targets[row_of[w.column]];
            append(rows, below, beside, factor * given->scale * w.value);
            if (below != beside) {
                append(rows, beside, below, factor * given->scale * w.value);
            }
        }
    }
}

static cqsdo_code translate_explicit(const cqsdo_problem *problem, const placement *places,
                                     double factor, pool *scratch, pool *memory, model_q *Q,
                                     char *message)
{
    coupled_list list;
    cqsdo_code code = coupling_list(problem, scratch, &list, message);
    if (code != CQSDO_OK || list.count == 0) {
        return code;
    }
    target *targets = POOL_TAKE(scratch, list.count, target);
    int64_t *row_of = POOL_TAKE(scratch, list.svec_length, int64_t);
    Q->coupled = POOL_TAKE(memory, list.count, int64_t);
    if (scratch->failed || memory->failed) {
        return FAIL_MEMORY(message);
    }
    const int64_t total = order_targets(&list, places, targets);
    code = rows_create(list.count, total, "the explicit Q", memory, &Q->coupling, message);
    if (code != CQSDO_OK) {
        return code;
    }
    fill_rows(problem, factor, targets, row_of, Q);
    return rows_tidy(&Q->coupling, message);
}

/* Sets Q->coupling and Q->coupled to factor × the sum of the explicit terms. */
static cqsdo_code add_explicit(const cqsdo_problem *problem, const placement *places, double factor,
                               pool *memory, model_q *Q, char *message)
{
    pool scratch = {0};
    const cqsdo_code code =
        translate_explicit(problem, places, factor, &scratch, memory, Q, message);
    pool_release(&scratch);
    return code;
}

cqsdo_code terms_translate(const cqsdo_problem *problem, const placement *places, double factor,
                           pool *memory, model *result, char *message)
{
    const int64_t count = problem->term_count;
    pool scratch = {0};
    model_q *Q = &result->Q;
    Q->congruences = POOL_TAKE(memory, count, model_congruence);
    Q->callbacks = POOL_TAKE(memory, count, model_callback);
    translation t = {problem, places, memory, Q, .message = message};
    t.congruences_in = POOL_TAKE(&scratch, 2 * problem->block_count, int64_t);
    t.slots[0] = POOL_TAKE(&scratch, count, int64_t);
    t.slots[1] = POOL_TAKE(&scratch, count, int64_t);
    cqsdo_code code = scratch.failed || memory->failed ? FAIL_MEMORY(message) : CQSDO_OK;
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
    pool_release(&scratch);
    return code == CQSDO_OK ? add_explicit(problem, places, factor, memory, Q, message) : code;
}
