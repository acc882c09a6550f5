#include "builders/conic/form.h"

#include "base/fail.h"
#include "base/machine.h"
#include "base/sparse.h"

#include <string.h>

/* The steps keep their tables of variables and rows in 32 bits. */
static const long long MOST_COUNT = 1000000000;

/* What a form and the tables of a step take for each variable and each row. */
static const double BYTES_EACH = 64;

cqsdo_code form_check_size(int64_t variables, int64_t rows, char *message)
{
    if (variables > MOST_COUNT || rows > MOST_COUNT) {
        return FAIL(
            message, CQSDO_ERROR_INPUT,
            "the model comes to %lld variables and %lld rows, but the limit is %lld of each",
            (long long)variables, (long long)rows, MOST_COUNT);
    }
    return machine_require(BYTES_EACH * (double)(variables + rows), "the conic model", message);
}

cqsdo_code form_push(form **top, int64_t variables, int64_t rows, int64_t entries,
                     const step_kind *kind, char *message)
{
    const cqsdo_code code = form_check_size(variables, rows, message);
    if (code != CQSDO_OK) {
        return code;
    }
    const form *source = *top;
    chain_step *last = (chain_step *)*top;
    form *made = chain_push(&last, kind, sizeof *made);
    if (!made) {
        return FAIL_MEMORY(message);
    }
    if (source) {
        const chain_step step = made->step;
        *made = *source;
        made->step = step;
    }
    *top = made;
    made->step.lengths.X = variables;
    made->step.lengths.y = rows;
    made->step.lengths.Z = made->held;
    made->source = source;
    made->record = NULL;
    made->variables = variables;
    made->P = (sparse_rows){0};
    pool *memory = &made->step.memory;
    made->b = POOL_TAKE(memory, rows, double);
    made->kind = POOL_TAKE(memory, rows, uint8_t);
    made->c = POOL_TAKE(memory, variables, double);
    made->cones = POOL_TAKE(memory, made->cone_count, form_cone);
    if (memory->failed) {
        return FAIL_MEMORY(message);
    }
    if (source) {
        memcpy(made->cones, source->cones, (size_t)made->cone_count * sizeof *made->cones);
    }
    return rows_create(rows, entries, "the conic model", memory, &made->A, message);
}

void form_pop(form **top, const form *keep)
{
    chain_step *last = (chain_step *)*top;
    chain_pop(&last, (const chain_step *)keep);
    *top = (form *)last;
}

cqsdo_code form_embed(const sparse_rows *P, int64_t first, int64_t variables, pool *memory,
                      sparse_rows *wider, char *message)
{
    if (rows_entries(P) == 0) {
        return CQSDO_OK;
    }
    const cqsdo_code code = rows_create(variables, rows_entries(P), "P", memory, wider, message);
    for (int64_t j = 0; code == CQSDO_OK && j < variables; j++) {
        row_begin(wider, j);
        if (j >= first) {
            row_append_row(wider, j, P, j - first, first);
        }
    }
    return code;
}

/* ½ u (x − p)² + ½ v (x − q)² = ½ (u + v)(x − m)² + a constant, with m the weighted mean of p and
 * q. */
bool form_merge_square(form *made, int64_t i, int32_t *squares)
{
    if (!form_is_single_square(made, i)) {
        return false;
    }
    const int64_t earlier = squares[row_variable(&made->A, i)] - 1;
    if (earlier < 0) {
        squares[row_variable(&made->A, i)] = (int32_t)(i + 1);
        return false;
    }
    double *a = &made->A.value[made->A.start[earlier]];
    const double first = *a * *a;
    const double second = row_value(&made->A, i) * row_value(&made->A, i);
    const double share = second / (first + second);
    const double step = form_limit(made, i) - form_limit(made, earlier);
    const double mean = form_limit(made, earlier) + share * step;
    made->offset += first * share * step * step / 2;
    *a = sqrt(first + second);
    made->b[earlier] = *a * mean;
    return true;
}
