/* Restates a problem in other units of its variables: X = D X̃ D, with D from variable_scales.h.
 *
 * Path-following hardly notices such a change, but its start and its errors do. A variable whose
 * coefficients are all 1e-10 lies far beyond any start, and a point that ignores it has a dual
 * error of only 1e-10. The methods measure the errors of the balanced problem, and the verifier
 * those of the caller's. */
#include "base/fail.h"
#include "base/machine.h"
#include "dense/dense.h"
#include "presolve/steps.h"
#include "presolve/terms.h"
#include "presolve/variable_scales.h"
#include "problem/storage.h"

#include <math.h>
#include <string.h>

typedef struct copier {
    const cqsdo_problem *problem;
    const double *D;
    pool *memory;
    cqsdo_code code; /* the first failure */
    char *message;
} copier;

static const double *scales_of(const copier *c, int64_t block)
{
    return c->D + c->problem->row_offsets[block];
}

/* NULL after a failure. */
static void *take(copier *c, int64_t count, size_t size)
{
    if (c->code == CQSDO_OK) {
        c->code = machine_require((double)count * (double)size, "scaling the data", c->message);
    }
    void *room = c->code == CQSDO_OK ? pool_take(c->memory, count, size) : NULL;
    if (c->code == CQSDO_OK && !room) {
        c->code = FAIL_MEMORY(c->message);
    }
    return room;
}

static void *duplicate(copier *c, const void *elements, int64_t count, size_t size)
{
    void *copy = take(c, count, size);
    return copy && count > 0 ? memcpy(copy, elements, (size_t)count * size) : copy;
}

/* Replaces M by a copy of D M D. */
static void rescale_matrix(copier *c, const double *d, matrix *M)
{
    if (M->dense) {
        M->dense = duplicate(c, M->dense, M->order * M->order, sizeof *M->dense);
        if (M->dense) {
            block_rescale(block_psd(M->order), d, M->dense);
        }
        return;
    }
    M->entries = duplicate(c, M->entries, M->count, sizeof *M->entries);
    for (int64_t k = 0; M->entries && k < M->count; k++) {
        M->entries[k].value *= d[M->entries[k].row] * d[M->entries[k].column];
    }
}

static void rescale_list(copier *c, part_list *list)
{
    list->parts = duplicate(c, list->parts, list->count, sizeof *list->parts);
    for (int64_t k = 0; list->parts && k < list->count; k++) {
        rescale_matrix(c, scales_of(c, list->parts[k].block), &list->parts[k].matrix);
    }
}

static void rescale_row(copier *c, stored_constraint *row)
{
    if (row->entry != NOT_SINGLE) {
        const matrix_entry at = constraint_unpack(row);
        row->value *= scales_of(c, row->block)[at.row] * scales_of(c, row->block)[at.column];
    } else if (row->A && (row->A = duplicate(c, row->A, 1, sizeof *row->A))) {
        rescale_list(c, row->A);
    }
}

/* The factor d_i d_j of each index of svec(X), if a term is explicit. */
static double *svec_factors(copier *c, pool *scratch)
{
    const svec_place *places = NULL;
    if (c->code == CQSDO_OK) {
        c->code = terms_list_places(c->problem, scratch, &places, c->message);
    }
    const int64_t length = places ? problem_svec_total(c->problem) : 0;
    double *factors = take(c, length, sizeof *factors);
    for (int64_t k = 0; factors && k < length; k++) {
        const double *d = scales_of(c, places[k].block);
        factors[k] = d[places[k].row] * d[places[k].column];
    }
    return factors;
}

/* Q̃(X̃) = D Q(D X̃ D) D */
static void rescale_term(copier *c, const double *on_svec, term *given)
{
    const double *d = given->kind == TERM_EXPLICIT ? on_svec : scales_of(c, given->block);
    if (variable_scales_uniform(given)) {
        given->scale *= pow(d[0], 4);
    } else {
        rescale_matrix(c, d, &given->matrix);
    }
    if (given->kind == TERM_HADAMARD && c->code == CQSDO_OK) {
        rescale_matrix(c, d, &given->matrix);
    }
}

/* The problem in X̃. It borrows from the given one and from the pool, and is never destroyed. */
static cqsdo_code rescale_problem(const cqsdo_problem *problem, const double *D, pool *scratch,
                                  pool *memory, cqsdo_problem *result, char *message)
{
    copier c = {.problem = problem, .D = D, .memory = memory};
    c.message = message;
    *result = *problem;
    /* A scaled bound has a coefficient other than 1, which only a row can hold. */
    result->bounds_count = 0;
    result->row_count = problem->constraint_count;
    result->rows = take(&c, result->row_count, sizeof(stored_constraint));
    if (result->rows) {
        storage_write_rows(problem, result->rows);
    }
    result->terms = duplicate(&c, problem->terms, problem->term_count, sizeof(term));
    rescale_list(&c, &result->C);
    for (int64_t i = 0; c.code == CQSDO_OK && i < result->row_count; i++) {
        rescale_row(&c, &result->rows[i]);
    }
    const double *on_svec = svec_factors(&c, scratch);
    for (int64_t t = 0; c.code == CQSDO_OK && t < problem->term_count; t++) {
        if (term_matters(&result->terms[t])) {
            rescale_term(&c, on_svec, &result->terms[t]);
        }
    }
    return c.code;
}

typedef struct balance {
    presolve_step step;
    double *D;
    cqsdo_problem problem;
} balance;

/* to = D from D, or D⁻¹ from D⁻¹. The two may be one. */
static void rescale_point(const balance *self, bool inverse, const double *from, double *to)
{
    for (int64_t k = 0; k < self->problem.block_count; k++) {
        const block_shape shape = self->problem.blocks[k];
        const double *d = self->D + self->problem.row_offsets[k];
        for (int64_t j = 0; j < shape.order; j++) {
            for (int64_t i = block_top(shape, j); i < block_bottom(shape, j); i++, from++) {
                *to++ = inverse ? *from / (d[i] * d[j]) : *from * (d[i] * d[j]);
            }
        }
    }
}

/* X = D X̃ D and Z = D⁻¹ Z̃ D⁻¹. */
static cqsdo_code postsolve(const chain_step *self, const step_point *from, const step_point *to)
{
    rescale_point((const balance *)self, false, from->X, to->X);
    rescale_point((const balance *)self, true, from->Z, to->Z);
    return CQSDO_OK;
}

static cqsdo_code forward(const chain_step *self, const step_point *from, const step_point *to)
{
    rescale_point((const balance *)self, true, from->X, to->X);
    rescale_point((const balance *)self, false, from->Z, to->Z);
    return CQSDO_OK;
}

static const step_kind balancing = {
    .postsolve = postsolve, .forward = forward, .keeps = STEP_Y, .overwrites = STEP_X | STEP_Z};

cqsdo_code balance_push(presolve *map, char *message)
{
    balance *made = steps_push(map, &balancing, sizeof *made);
    if (!made) {
        return FAIL_MEMORY(message);
    }
    pool *memory = &made->step.link.memory;
    cqsdo_code code =
        variable_scales_choose(map->problem, map->clock, &map->scratch, memory, &made->D, message);
    if (code != CQSDO_OK || !made->D) {
        chain_pop(&map->last, map->last->previous);
        return code;
    }
    code = rescale_problem(map->problem, made->D, &map->scratch, memory, &made->problem, message);
    steps_finish(map, &made->problem);
    return code;
}
