#include "problem/edit.h"

#include "base/chain.h"
#include "base/fail.h"
#include "dense/threads.h"
#include "problem/storage.h"

#include <math.h>
#include <stdlib.h>

/* dsyevd indexes its workspace of 2n² values with 32-bit integers. */
static const long long MOST_ORDER = 32000;

/* For blocks, constraints and the length of a diagonal block: BLAS counts in 32 bits too. */
static const long long MOST_COUNT = 1000000000;

cqsdo_code edit_check_size(int64_t size, char *message)
{
    if (size == 0) {
        return FAIL(message, CQSDO_ERROR_INPUT, "a block cannot have size 0");
    }
    if (size > MOST_ORDER) {
        return FAIL(message, CQSDO_ERROR_INPUT, "a block of order %lld is past the limit of %lld",
                    (long long)size, MOST_ORDER);
    }
    if (size < -MOST_COUNT) {
        return FAIL(message, CQSDO_ERROR_INPUT,
                    "a diagonal block of length %.0f is past the limit of %lld", -(double)size,
                    MOST_COUNT);
    }
    return CQSDO_OK;
}

static cqsdo_code check_index(int64_t index, int64_t count, const char *what, char *message)
{
    if (index < 0 || index >= count) {
        return FAIL(message, CQSDO_ERROR_INPUT,
                    "there is no %s %lld: the problem has %lld, numbered from 0", what,
                    (long long)index, (long long)count);
    }
    return CQSDO_OK;
}

cqsdo_code edit_check_block(const cqsdo_problem *problem, int64_t block, char *message)
{
    if (!problem) {
        return FAIL(message, CQSDO_ERROR_USAGE, "the problem is NULL");
    }
    return check_index(block, problem->block_count, "block", message);
}

static cqsdo_code check_number(const cqsdo_problem *problem, double value, const char *name,
                               char *message)
{
    if (!isfinite(value)) {
        return FAIL(message, CQSDO_ERROR_INPUT, "%s must be finite, but is %g", name, value);
    }
    return edit_check_block(problem, 0, message);
}

cqsdo_code cqsdo_problem_create(int64_t block_count, const int64_t *sizes, cqsdo_problem **problem,
                                char *message)
{
    if (block_count < 1 || block_count > MOST_COUNT) {
        return FAIL(message, CQSDO_ERROR_INPUT, "a problem has from 1 to %lld blocks, not %lld",
                    MOST_COUNT, (long long)block_count);
    }
    if (!sizes || !problem) {
        return FAIL(message, CQSDO_ERROR_USAGE, "the sizes or the place for the problem is NULL");
    }
    cqsdo_code code = threads_prepare(message);
    for (int64_t k = 0; k < block_count && code == CQSDO_OK; k++) {
        code = edit_check_size(sizes[k], message);
    }
    if (code != CQSDO_OK) {
        return code;
    }
    cqsdo_problem *made = calloc(1, sizeof *made);
    block_shape *blocks = calloc((size_t)block_count, sizeof *blocks);
    int64_t *offsets = calloc(3 * (size_t)(block_count + 1), sizeof *offsets);
    if (!made || !blocks || !offsets) {
        free(made);
        free(blocks);
        free(offsets);
        return FAIL_MEMORY(message);
    }
    made->block_count = block_count;
    made->blocks = blocks;
    made->offsets = offsets;
    made->svec_offsets = made->offsets + block_count + 1;
    made->row_offsets = made->svec_offsets + block_count + 1;
    for (int64_t k = 0; k < block_count; k++) {
        blocks[k] = block_from_size(sizes[k]);
        made->offsets[k + 1] = made->offsets[k] + block_length(blocks[k]);
        made->svec_offsets[k + 1] = made->svec_offsets[k] + block_svec_length(blocks[k]);
        made->row_offsets[k + 1] = made->row_offsets[k] + blocks[k].order;
    }
    *problem = made;
    return CQSDO_OK;
}

void cqsdo_problem_destroy(cqsdo_problem *problem)
{
    if (!problem) {
        return;
    }
    storage_release_constraints(problem);
    for (int64_t k = 0; k < problem->term_count; k++) {
        term *old = &problem->terms[k];
        matrix_release(&old->matrix);
        if (old->callback.release) {
            old->callback.release(old->callback.context);
        }
    }
    storage_release_parts(&problem->C);
    fit_release(&problem->fit);
    cqsdo_solution_destroy(problem->start);
    chain_pop(&problem->origin.chain, NULL);
    free(problem->terms);
    free(problem->blocks);
    free(problem->offsets);
    free(problem);
}

int64_t cqsdo_problem_block_count(const cqsdo_problem *problem)
{
    return problem ? problem->block_count : 0;
}

int64_t cqsdo_problem_block_size(const cqsdo_problem *problem, int64_t block)
{
    return edit_check_block(problem, block, NULL) == CQSDO_OK ? block_size(problem->blocks[block])
                                                              : 0;
}

int cqsdo_problem_block_is_free(const cqsdo_problem *problem, int64_t block)
{
    return edit_check_block(problem, block, NULL) == CQSDO_OK &&
           problem->blocks[block].cone == &cone_free;
}

cqsdo_code cqsdo_problem_set_free(cqsdo_problem *problem, int64_t block, char *message)
{
    const cqsdo_code code = edit_check_block(problem, block, message);
    if (code != CQSDO_OK) {
        return code;
    }
    if (!block_is_vector(problem->blocks[block])) {
        return FAIL(message, CQSDO_ERROR_USAGE,
                    "block %lld is a matrix; a free block must be made with a negative size",
                    (long long)block);
    }
    problem->blocks[block].cone = &cone_free;
    if (problem->start) {
        problem->start->blocks[block].cone = &cone_free;
    }
    problem->structure_revision++;
    return CQSDO_OK;
}

int64_t cqsdo_problem_constraint_count(const cqsdo_problem *problem)
{
    return problem ? problem->constraint_count : 0;
}

static cqsdo_code check_count(int64_t count, char *message)
{
    return count > MOST_COUNT
               ? FAIL(message, CQSDO_ERROR_INPUT, "the limit is %lld constraints", MOST_COUNT)
               : CQSDO_OK;
}

cqsdo_code edit_reserve(cqsdo_problem *problem, int64_t count, char *message)
{
    const cqsdo_code code =
        check_count(problem->constraint_count - problem->row_count + count, message);
    return code == CQSDO_OK ? storage_reserve(problem, count, message) : code;
}

/* The objective of a nearest correlation problem is then still a distance, but the answer can no
 * longer be repaired and bounded as a correlation matrix. */
static void note_changed_constraints(cqsdo_problem *problem)
{
    if (problem->fit.kind == FIT_CORRELATION) {
        problem->fit.kind = FIT_TARGET;
    }
}

static cqsdo_code append_row(cqsdo_problem *problem, stored_constraint row, char *message)
{
    const cqsdo_code code = edit_reserve(problem, problem->row_count + 1, message);
    if (code == CQSDO_OK) {
        problem->rows[problem->row_count++] = row;
        problem->constraint_count++;
        note_changed_constraints(problem);
        problem->structure_revision++;
    }
    return code;
}

cqsdo_code edit_constrain_entry(cqsdo_problem *problem, int64_t block, int64_t i, int64_t j,
                                cqsdo_sense sense, double b, char *message)
{
    const stored_constraint row = constraint_pack(block, constraint_picking(i, j), sense, b);
    return append_row(problem, row, message);
}

cqsdo_code edit_add_bounds(cqsdo_problem *problem, bound_set given, char *message)
{
    given.shape = problem->blocks[given.block];
    bounds_measure(&given);
    cqsdo_code code = check_count(problem->constraint_count + given.count, message);
    if (code != CQSDO_OK) {
        bounds_release(&given);
        return code;
    }
    code = storage_add_bounds(problem, given, message);
    if (code == CQSDO_OK && given.count > 0) {
        note_changed_constraints(problem);
        problem->structure_revision++;
    }
    return code;
}

cqsdo_code cqsdo_problem_add_constraint(cqsdo_problem *problem, cqsdo_sense sense, double b,
                                        char *message)
{
    const cqsdo_code code = check_number(problem, b, "b", message);
    if (code != CQSDO_OK) {
        return code;
    }
    if (sense != CQSDO_EQUAL && sense != CQSDO_AT_MOST && sense != CQSDO_AT_LEAST) {
        return FAIL(message, CQSDO_ERROR_USAGE, "%d is not a sense", (int)sense);
    }
    return append_row(problem, storage_empty_row(sense, b), message);
}

cqsdo_code cqsdo_problem_set_b(cqsdo_problem *problem, int64_t index, double b, char *message)
{
    cqsdo_code code = check_number(problem, b, "b", message);
    if (code == CQSDO_OK) {
        code = check_index(index, problem->constraint_count, "constraint", message);
    }
    if (code != CQSDO_OK) {
        return code;
    }
    stored_constraint *row = storage_claim_row(problem, index, message);
    if (!row) {
        return CQSDO_ERROR_MEMORY;
    }
    row->b = b;
    note_changed_constraints(problem);
    problem->data_revision++;
    return CQSDO_OK;
}

cqsdo_code cqsdo_problem_set_offset(cqsdo_problem *problem, double offset, char *message)
{
    const cqsdo_code code = check_number(problem, offset, "the offset", message);
    if (code == CQSDO_OK) {
        problem->offset = offset;
        fit_release(&problem->fit);
        problem->data_revision++;
    }
    return code;
}

cqsdo_code edit_set_part(cqsdo_problem *problem, int64_t index, part given, char *message)
{
    const bool cost = index == CQSDO_COST;
    const cqsdo_code code = cost ? storage_put_part(problem, &problem->C, given, message)
                                 : storage_put_row_part(problem, index, given, message);
    if (code == CQSDO_OK) {
        problem->data_revision += cost;
        problem->structure_revision += !cost;
        note_changed_constraints(problem);
    }
    if (code == CQSDO_OK && cost) {
        fit_release(&problem->fit);
    }
    return code;
}

cqsdo_code edit_add_term(cqsdo_problem *problem, term given, char *message)
{
    term *all = storage_grow(problem->terms, &problem->term_capacity, problem->term_count + 1,
                             sizeof *all, message);
    if (!all) {
        matrix_release(&given.matrix);
        return CQSDO_ERROR_MEMORY;
    }
    problem->terms = all;
    all[problem->term_count++] = given;
    fit_release(&problem->fit);
    problem->structure_revision++;
    return CQSDO_OK;
}

static cqsdo_code check_part(const cqsdo_problem *problem, int64_t index, int64_t block,
                             char *message)
{
    const cqsdo_code code = edit_check_block(problem, block, message);
    if (code != CQSDO_OK || index == CQSDO_COST) {
        return code;
    }
    return check_index(index, problem->constraint_count, "constraint", message);
}

cqsdo_code cqsdo_problem_set_dense(cqsdo_problem *problem, int64_t index, int64_t block,
                                   const double *values, char *message)
{
    part made = {.block = block};
    cqsdo_code code = check_part(problem, index, block, message);
    if (code == CQSDO_OK) {
        code = matrix_from_dense(problem->blocks[block], values, &made.matrix, message);
    }
    return code == CQSDO_OK ? edit_set_part(problem, index, made, message) : code;
}

cqsdo_code cqsdo_problem_set_entries(cqsdo_problem *problem, int64_t index, int64_t block,
                                     int64_t count, const int64_t *rows, const int64_t *columns,
                                     const double *values, char *message)
{
    const triplets given = {count, rows, columns, values};
    part made = {.block = block};
    cqsdo_code code = check_part(problem, index, block, message);
    if (code == CQSDO_OK) {
        code = matrix_from_entries(problem->blocks[block], given, &made.matrix, message);
    }
    return code == CQSDO_OK ? edit_set_part(problem, index, made, message) : code;
}
