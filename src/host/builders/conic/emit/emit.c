#include "builders/conic/emit/emit.h"

#include "base/fail.h"
#include "builders/build.h"
#include "dense/dense.h"
#include "problem/edit.h"

#include <stdlib.h>

enum {
    /* A matrix with more than one entry in this many is written out in full, which needs no sort.
     */
    DENSE_SHARE = 8
};

typedef struct writer {
    const form *f;
    cqsdo_problem *problem;
    int64_t *rows; /* room for the entries of any row of the form */
    int64_t *columns;
    double *values;
} writer;

static cqsdo_code write_dense(const writer *w, int64_t index, int64_t block, int64_t count,
                              char *message)
{
    const int64_t n = w->problem->blocks[block].order;
    part made = {.block = block};
    double *dense = NULL;
    cqsdo_code code = dense_create(n * n, "a constraint", &dense, message);
    for (int64_t k = 0; code == CQSDO_OK && k < count; k++) {
        dense[w->rows[k] * n + w->columns[k]] = w->values[k];
        dense[w->columns[k] * n + w->rows[k]] = w->values[k];
    }
    if (code == CQSDO_OK) {
        code = matrix_adopt_dense(n, dense, &made.matrix, message);
    }
    return code == CQSDO_OK ? edit_set_part(w->problem, index, made, message) : code;
}

/* Writes the entries of A from *next on that lie in one block, up to `end`. */
static cqsdo_code write_part(const writer *w, int64_t *next, int64_t end, char *message)
{
    const sparse_rows *A = &w->f->A;
    const int64_t block = w->f->places[A->index[*next]].block;
    int64_t count = 0;
    for (; *next < end && w->f->places[A->index[*next]].block == block; ++*next) {
        const svec_place at = w->f->places[A->index[*next]];
        w->rows[count] = at.row;
        w->columns[count] = at.column;
        w->values[count++] = A->value[*next] / svec_place_factor(at);
    }
    const int64_t index = w->problem->constraint_count - 1;
    const block_shape shape = w->problem->blocks[block];
    if (!block_is_vector(shape) && count > 1 && count * DENSE_SHARE > block_length(shape)) {
        return write_dense(w, index, block, count, message);
    }
    return cqsdo_problem_set_entries(w->problem, index, block, count, w->rows, w->columns,
                                     w->values, message);
}

/* A row with one entry becomes a constraint on that entry of X itself. Returns what the row is
 * divided by for that, and 1 for any other row. */
static double divisor_of(const form *f, int64_t i)
{
    if (row_length(&f->A, i) != 1) {
        return 1;
    }
    return row_value(&f->A, i) * svec_place_factor(f->places[row_variable(&f->A, i)]);
}

static cqsdo_code write_row(const writer *w, int64_t i, char *message)
{
    const form *f = w->f;
    const double divisor = divisor_of(f, i);
    const cqsdo_sense side = divisor > 0 ? CQSDO_AT_MOST : CQSDO_AT_LEAST;
    const cqsdo_sense sense = f->kind[i] == ROW_INEQUALITY ? side : CQSDO_EQUAL;
    const double b = f->b[i] / divisor;
    if (row_length(&f->A, i) == 1 && isfinite(b)) {
        const svec_place at = w->f->places[row_variable(&f->A, i)];
        return edit_constrain_entry(w->problem, at.block, at.row, at.column, sense, b, message);
    }
    cqsdo_code code = cqsdo_problem_add_constraint(w->problem, sense, b, message);
    for (int64_t k = f->A.start[i]; code == CQSDO_OK && k < f->A.start[i + 1];) {
        code = write_part(w, &k, f->A.start[i + 1], message);
    }
    return code;
}

static cqsdo_code write_rows(writer *w, pool *scratch, char *message)
{
    const form *f = w->f;
    int64_t count = 0;
    int64_t longest = 0;
    for (int64_t i = 0; i < f->A.count; i++) {
        count += emit_is_constraint(f->kind[i]);
        longest = row_length(&f->A, i) > longest ? row_length(&f->A, i) : longest;
    }
    w->rows = POOL_TAKE(scratch, longest, int64_t);
    w->columns = POOL_TAKE(scratch, longest, int64_t);
    w->values = POOL_TAKE(scratch, longest, double);
    cqsdo_code code =
        scratch->failed ? FAIL_MEMORY(message) : edit_reserve(w->problem, count, message);
    for (int64_t i = 0; code == CQSDO_OK && i < f->A.count; i++) {
        if (emit_is_constraint(f->kind[i])) {
            code = write_row(w, i, message);
        }
    }
    return code;
}

static cqsdo_code create_blocks(const form *f, pool *scratch, cqsdo_problem **problem,
                                char *message)
{
    int64_t *sizes = POOL_TAKE(scratch, f->block_count + 1, int64_t);
    if (!sizes) {
        return FAIL_MEMORY(message);
    }
    for (int64_t k = 0; k < f->block_count; k++) {
        sizes[k] = block_size(f->blocks[k]);
    }
    const bool has_free = f->variables > f->held;
    sizes[f->block_count] = block_size(block_diagonal(f->variables - f->held));
    const cqsdo_code code =
        cqsdo_problem_create(f->block_count + has_free, sizes, problem, message);
    return code == CQSDO_OK && has_free ? cqsdo_problem_set_free(*problem, f->block_count, message)
                                        : code;
}

/* The step from the last form to the problem. */
typedef struct emission {
    chain_step step;
    const cqsdo_problem *problem;
} emission;

/* By row, what the multipliers of the problem lack; see emit_fixes_variable. They are for the
 * caller to free. */
static cqsdo_code find_missing_slopes(const form *f, const step_point *at, double **missing,
                                      char *message)
{
    const cqsdo_code code = dense_create(f->A.count + f->variables, "postsolve", missing, message);
    if (code != CQSDO_OK || step_point_is_ray(at)) {
        return code;
    }
    double *slope = *missing + f->A.count;
    for (int64_t i = 0; i < f->A.count; i++) {
        if (form_is_single_square(f, i)) {
            row_add(&f->A, i, -form_slack(f, i, at), slope);
        }
    }
    for (int64_t i = 0; i < f->A.count; i++) {
        if (emit_fixes_variable(f, i)) {
            (*missing)[i] = -slope[row_variable(&f->A, i)] / row_value(&f->A, i);
            slope[row_variable(&f->A, i)] = 0;
        }
    }
    return CQSDO_OK;
}

static cqsdo_code postsolve(const chain_step *step, const step_point *from, const step_point *to)
{
    const cqsdo_problem *problem = ((const emission *)step)->problem;
    const form *f = form_of(step->previous);
    for (int64_t k = 0; k < problem->block_count; k++) {
        const int64_t dense = problem->offsets[k];
        const int64_t svec = problem->svec_offsets[k];
        conic_pack(problem->blocks[k], from->X + dense, to->x + svec);
        if (k < f->block_count) {
            conic_pack(problem->blocks[k], from->Z + dense, to->Z + svec);
        }
    }
    double *missing = NULL;
    const cqsdo_code code = find_missing_slopes(f, to, &missing, to->message);
    const double *y = from->y;
    for (int64_t i = 0; code == CQSDO_OK && i < f->A.count; i++) {
        if (emit_is_constraint(f->kind[i])) {
            to->z[i] = missing[i] - *y++ / divisor_of(f, i);
        }
    }
    free(missing);
    return code;
}

/* The problem's point starts as zeros, which the Z of the free block stays. */
static cqsdo_code forward(const chain_step *step, const step_point *from, const step_point *to)
{
    const cqsdo_problem *problem = ((const emission *)step)->problem;
    const form *f = form_of(step->previous);
    for (int64_t k = 0; k < problem->block_count; k++) {
        const int64_t dense = problem->offsets[k];
        const int64_t svec = problem->svec_offsets[k];
        conic_unpack(problem->blocks[k], from->x + svec, to->X + dense);
        if (k < f->block_count) {
            conic_unpack(problem->blocks[k], from->Z + svec, to->Z + dense);
        }
    }
    double *missing = NULL;
    const cqsdo_code code = find_missing_slopes(f, from, &missing, to->message);
    double *y = to->y;
    for (int64_t i = 0; code == CQSDO_OK && i < f->A.count; i++) {
        if (emit_is_constraint(f->kind[i])) {
            *y++ = (missing[i] - from->z[i]) * divisor_of(f, i);
        }
    }
    free(missing);
    return code;
}

static const step_kind emitting = {.postsolve = postsolve, .forward = forward};

/* Hands the chain over to the problem. */
static cqsdo_code push_emission(form *f, cqsdo_problem *problem, char *message)
{
    chain_step *last = &f->step;
    emission *made = chain_push(&last, &emitting, sizeof *made);
    if (!made) {
        return FAIL_MEMORY(message);
    }
    made->problem = problem;
    const form *first = f;
    while (first->source) {
        first = first->source;
    }
    problem->origin = (problem_origin){.model = first->record,
                                       .chain = last,

                                       .to_model = f->to_model,
                                       .constraint_count = problem->constraint_count,
                                       .data_revision = problem->data_revision,
                                       .structure_revision = problem->structure_revision};
    return CQSDO_OK;
}

cqsdo_code emit_problem(form *f, cqsdo_problem **problem, char *message)
{
    pool scratch = {0};
    writer w = {.f = f};
    cqsdo_code code = create_blocks(f, &scratch, &w.problem, message);
    if (code == CQSDO_OK) {
        f->places = svec_place_list(w.problem->blocks, f->variables, &f->step.memory);
        code = f->places ? write_rows(&w, &scratch, message) : FAIL_MEMORY(message);
    }
    if (code == CQSDO_OK) {
        code = emit_objective(f, &scratch, w.problem, message);
    }
    if (code == CQSDO_OK) {
        code = push_emission(f, w.problem, message);
    }
    pool_release(&scratch);
    return build_finish(code, w.problem, problem);
}
