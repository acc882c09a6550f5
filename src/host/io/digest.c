#include "io/digest.h"

#include "problem/constraint.h"
#include "problem/problem.h"

#include <string.h>

/* One step of SplitMix64: a bijection in which every bit reaches every other. */
static void add_word(uint64_t *digest, uint64_t word)
{
    uint64_t mixed = (*digest ^ word) + UINT64_C(0x9E3779B97F4A7C15);
    mixed = (mixed ^ mixed >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    mixed = (mixed ^ mixed >> 27) * UINT64_C(0x94D049BB133111EB);
    *digest = mixed ^ mixed >> 31;
}

static void add_number(uint64_t *digest, double number)
{
    uint64_t bits = 0;
    memcpy(&bits, &number, sizeof bits);
    add_word(digest, bits);
}

uint64_t digest_values(const double *values, int64_t count)
{
    uint64_t digest = 0;
    for (int64_t k = 0; k < count; k++) {
        add_number(&digest, values[k]);
    }
    return digest;
}

/* In a problem, −0 is 0. */
static void add_scalar(uint64_t *digest, double number)
{
    add_number(digest, number == 0 ? 0 : number);
}

static void add_parts(uint64_t *digest, const part *parts, int64_t count)
{
    for (int64_t k = 0; k < count; k++) {
        for (walk w = {.over = &parts[k].matrix}; walk_next(&w);) {
            add_word(digest, parts[k].block);
            add_word(digest, w.row);
            add_word(digest, w.column);
            add_number(digest, w.value);
        }
    }
    add_word(digest, UINT64_MAX);
}

uint64_t digest_problem(const cqsdo_problem *problem)
{
    uint64_t digest = 0;
    add_word(&digest, problem->block_count);
    for (int64_t k = 0; k < problem->block_count; k++) {
        add_word(&digest, block_size(problem->blocks[k]));
        if (problem->blocks[k].cone->name) {
            add_word(&digest, 0); /* which is no block's size */
        }
    }
    add_scalar(&digest, problem->offset);
    add_parts(&digest, problem->C.parts, problem->C.count);
    add_word(&digest, problem->constraint_count);
    for (constraint_walk each = constraints_all(problem); constraint_next(&each);) {
        const constraint *row = &each.row;
        add_word(&digest, row->sense);
        add_scalar(&digest, row->b);
        add_parts(&digest, row->A.parts, row->A.count);
    }
    for (int64_t k = 0; k < problem->term_count; k++) {
        const term *one = &problem->terms[k];
        add_word(&digest, one->kind);
        add_word(&digest, one->block);
        add_scalar(&digest, one->scale);
        add_parts(&digest, &(part){one->block, one->matrix}, one->kind != TERM_CALLBACK);
    }
    return digest;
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

/* Adding 0 turns −0 into 0. */
uint64_t digest_model(const conic_model *model)
{
    uint64_t hash = hash_word(hash_word(0, model->variables), model->cone_count);
    for (int64_t k = 0; k < model->cone_count; k++) {
        hash = hash_word(hash_word(hash, model->cones[k].kind), model->cones[k].size);
    }
    for (int64_t i = 0; i < model->rows; i++) {
        hash = hash_number(hash, model->b[i] + 0);
    }
    for (int64_t j = 0; j < model->variables; j++) {
        hash = hash_number(hash, model->c[j] + 0);
    }
    return hash_number(hash_rows(hash_rows(hash, &model->A), &model->P), model->offset + 0);
}
