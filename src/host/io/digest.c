#include "io/digest.h"

#include "base/hash.h"
#include "problem/constraint.h"
#include "problem/problem.h"

uint64_t digest_values(const double *values, int64_t count)
{
    uint64_t hash = 0;
    for (int64_t k = 0; k < count; k++) {
        hash = hash_number(hash, values[k]);
    }
    return hash;
}

/* In a problem, −0 is 0. */
static uint64_t hash_scalar(uint64_t hash, double number)
{
    return hash_number(hash, number == 0 ? 0 : number);
}

static uint64_t hash_parts(uint64_t hash, const part *parts, int64_t count)
{
    for (int64_t k = 0; k < count; k++) {
        for (walk w = {.over = &parts[k].matrix}; walk_next(&w);) {
            hash = hash_word(hash_word(hash_word(hash, parts[k].block), w.row), w.column);
            hash = hash_number(hash, w.value);
        }
    }
    return hash_word(hash, UINT64_MAX);
}

uint64_t digest_problem(const cqsdo_problem *problem)
{
    uint64_t hash = 0;
    hash = hash_word(hash, problem->block_count);
    for (int64_t k = 0; k < problem->block_count; k++) {
        hash = hash_word(hash, block_size(problem->blocks[k]));
        if (problem->blocks[k].cone->name) {
            hash = hash_word(hash, 0); /* which is no block's size */
        }
    }
    hash = hash_scalar(hash, problem->offset);
    hash = hash_parts(hash, problem->C.parts, problem->C.count);
    hash = hash_word(hash, problem->constraint_count);
    for (constraint_walk each = constraints_all(problem); constraint_next(&each);) {
        const constraint *row = &each.row;
        hash = hash_word(hash, row->sense);
        hash = hash_scalar(hash, row->b);
        hash = hash_parts(hash, row->A.parts, row->A.count);
    }
    for (int64_t k = 0; k < problem->term_count; k++) {
        const term *one = &problem->terms[k];
        hash = hash_word(hash, one->kind);
        hash = hash_word(hash, one->block);
        hash = hash_scalar(hash, one->scale);
        hash = hash_parts(hash, &(part){one->block, one->matrix}, one->kind != TERM_CALLBACK);
    }
    return hash;
}

static uint64_t hash_rows(uint64_t hash, const sparse_rows *M)
{
    for (int64_t i = 0; i < M->count; i++) {
        for (int64_t k = M->start[i]; k < M->start[i + 1]; k++) {
            hash = hash_number(hash_word(hash_word(hash, i), M->index[k]), M->value[k]);
        }
    }
    return hash_word(hash, UINT64_MAX);
}

uint64_t digest_model(const conic_model *model)
{
    uint64_t hash = hash_word(hash_word(0, model->variables), model->cone_count);
    for (int64_t k = 0; k < model->cone_count; k++) {
        hash = hash_word(hash_word(hash, model->cones[k].kind), model->cones[k].size);
    }
    for (int64_t i = 0; i < model->rows; i++) {
        hash = hash_scalar(hash, model->b[i]);
    }
    for (int64_t j = 0; j < model->variables; j++) {
        hash = hash_scalar(hash, model->c[j]);
    }
    return hash_scalar(hash_rows(hash_rows(hash, &model->A), &model->P), model->offset);
}
