/* Sorts a lifted form's objective into the kinds of Q that the methods are fastest on. */
#include "base/fail.h"
#include "base/sparse.h"
#include "builders/conic/emit/emit.h"
#include "dense/dense.h"
#include "problem/edit.h"

#include <stdlib.h>

static void gather_squares(const form *f, entrywise *sum)
{
    for (int64_t i = 0; i < f->A.count; i++) {
        if (form_is_single_square(f, i)) {
            sum->weight[row_variable(&f->A, i)] = row_value(&f->A, i) * row_value(&f->A, i);
            sum->target[row_variable(&f->A, i)] = form_limit(f, i);
        }
    }
    for (int64_t i = 0; i < f->A.count; i++) {
        if (emit_fixes_variable(f, i)) {
            const int64_t j = row_variable(&f->A, i);
            const double distance = form_limit(f, i) - sum->target[j];
            sum->constant += sum->weight[j] * distance * distance / 2;
            sum->weight[j] = 0;
            sum->target[j] = form_limit(f, i);
            sum->spare[j] = true;
        }
    }
}

/* Looks for u > 0 with H_ij = u_i u_j, which makes Q the congruence by diag(u). The diagonal may be
 * spare, so u_i comes from a triangle of entries off it. Spare entries receive their products. */
static bool factor_weights(int64_t n, double *H, const bool *spare, double *u)
{
    for (int64_t i = 0; i < n; i++) {
        const int64_t j = (i + 1) % n;
        const int64_t k = (i + 2) % n;
        u[i] =
            sqrt(H[conic_svec_index(i, j)] * H[conic_svec_index(i, k)] / H[conic_svec_index(j, k)]);
        if (!(u[i] > 0 && isfinite(u[i]))) {
            return false;
        }
    }
    for (int64_t j = 0, at = 0; j < n; j++) {
        for (int64_t i = 0; i <= j; i++, at++) {
            if (!spare[at] && !form_agree(H[at], u[i] * u[j])) {
                return false;
            }
        }
    }
    for (int64_t j = 0, at = 0; j < n; j++) {
        for (int64_t i = 0; i <= j; i++, at++) {
            H[at] = u[i] * u[j];
        }
    }
    return true;
}

/* `H` and `spare` are laid out as svec of the block, but without its factors. */
static cqsdo_code add_uneven(int64_t block, double *H, const bool *spare, cqsdo_problem *problem,
                             char *message)
{
    const block_shape shape = problem->blocks[block];
    if (block_is_vector(shape)) {
        return cqsdo_problem_add_q_dense(problem, CQSDO_HADAMARD, block, 1, H, message);
    }
    const int64_t n = shape.order;
    term made = {.kind = TERM_CONGRUENCE, .block = block, .scale = 1};
    double *values = NULL;
    cqsdo_code code = dense_create(n * n, "the weight matrix", &values, message);
    if (code == CQSDO_OK && factor_weights(n, H, spare, values)) {
        code = matrix_from_dense(block_diagonal(n), values, &made.matrix, message);
        free(values);
    } else if (code == CQSDO_OK) {
        for (int64_t j = 0; j < n; j++) {
            for (int64_t i = 0; i <= j; i++) {
                values[j * n + i] = values[i * n + j] = *H++;
            }
        }
        made.kind = TERM_HADAMARD;
        code = matrix_adopt_dense(n, values, &made.matrix, message);
    }
    return code == CQSDO_OK ? edit_add_term(problem, made, message) : code;
}

/* Spare entries receive the mean weight, which makes Q the identity if the others are all alike. */
static cqsdo_code add_weights(int64_t block, double *H, const bool *spare, cqsdo_problem *problem,
                              char *message)
{
    const int64_t length = block_svec_length(problem->blocks[block]);
    double total = 0;
    double count = 0;
    double last = 0;
    bool even = true;
    for (int64_t k = 0; k < length; k++) {
        if (!spare[k]) {
            even = even && (count == 0 || form_agree(H[k], last));
            last = count == 0 ? H[k] : last;
            total += H[k];
            count++;
        }
    }
    if (total == 0) {
        return CQSDO_OK;
    }
    for (int64_t k = 0; k < length; k++) {
        H[k] = even ? last : spare[k] ? total / count : H[k];
    }
    return even ? cqsdo_problem_add_q_dense(problem, CQSDO_IDENTITY, block, last, NULL, message)
                : add_uneven(block, H, spare, problem, message);
}

/* Adds the lower triangle of a symmetric matrix on x. */
static cqsdo_code add_explicit(const sparse_rows *M, pool *scratch, cqsdo_problem *problem,
                               char *message)
{
    int64_t *rows = POOL_TAKE(scratch, rows_entries(M), int64_t);
    int64_t *columns = POOL_TAKE(scratch, rows_entries(M), int64_t);
    double *values = POOL_TAKE(scratch, rows_entries(M), double);
    if (scratch->failed) {
        return FAIL_MEMORY(message);
    }
    int64_t count = 0;
    for (int64_t j = 0; j < M->count; j++) {
        for (int64_t k = M->start[j]; k < M->start[j + 1]; k++) {
            if (M->index[k] >= j) {
                rows[count] = M->index[k];
                columns[count] = j;
                values[count++] = M->value[k];
            }
        }
    }
    return count > 0
               ? cqsdo_problem_add_q_explicit(problem, 1, count, rows, columns, values, message)
               : CQSDO_OK;
}

/* Row j of the upper triangle of FᵀF, where F is the squares of several variables. `slot` tells
 * where in G each variable's entry of the row is, if it is at or after the row's start. */
static void append_gram_row(const form *f, const sparse_rows *columns, int64_t j, int64_t *slot,
                            sparse_rows *G)
{
    row_begin(G, j);
    for (int64_t at = columns->start[j]; at < columns->start[j + 1]; at++) {
        const int64_t i = columns->index[at];
        for (int64_t k = f->A.start[i + 1] - 1;
             form_is_long_square(f, i) && k >= f->A.start[i] && f->A.index[k] >= j; k--) {
            const int64_t other = f->A.index[k];
            if (slot[other] <= G->start[j]) {
                row_append(G, j, other, 0);
                slot[other] = G->start[j + 1];
            }
            G->value[slot[other] - 1] += columns->value[at] * f->A.value[k];
        }
    }
}

static cqsdo_code add_gram(const form *f, pool *scratch, cqsdo_problem *problem, char *message)
{
    int64_t *slot = POOL_TAKE(scratch, f->variables, int64_t);
    if (!slot) {
        return FAIL_MEMORY(message);
    }
    double pairs = 0;
    for (int64_t i = 0; i < f->A.count; i++) {
        const double length = form_is_long_square(f, i) ? (double)row_length(&f->A, i) : 0;
        pairs += length * (length + 1) / 2;
    }
    if (pairs == 0) {
        return CQSDO_OK;
    }
    const double room = fmin(pairs, (double)f->variables * (double)(f->variables + 1) / 2);
    sparse_rows columns = {0};
    sparse_rows G = {0};
    cqsdo_code code =
        rows_transpose(&f->A, f->variables, "the conic model", scratch, &columns, message);
    if (code == CQSDO_OK) {
        code = rows_create(f->variables, (int64_t)room, "an explicit Q", scratch, &G, message);
    }
    for (int64_t j = 0; code == CQSDO_OK && j < f->variables; j++) {
        append_gram_row(f, &columns, j, slot, &G);
    }
    return code == CQSDO_OK ? add_explicit(&G, scratch, problem, message) : code;
}

/* Expands the squares into the cost and the offset. */
static cqsdo_code set_cost(const form *f, const entrywise *sum, pool *scratch,
                           cqsdo_problem *problem, char *message)
{
    double *c = POOL_TAKE(scratch, f->variables, double);
    double *dense = POOL_TAKE(scratch, problem->offsets[problem->block_count], double);
    if (scratch->failed) {
        return FAIL_MEMORY(message);
    }
    double offset = f->offset + sum->constant;
    for (int64_t j = 0; j < f->variables; j++) {
        c[j] = f->c[j] - sum->weight[j] * sum->target[j];
        offset += sum->weight[j] * sum->target[j] * sum->target[j] / 2;
    }
    for (int64_t i = 0; i < f->A.count; i++) {
        if (f->kind[i] == ROW_LYAPUNOV || form_is_long_square(f, i)) {
            row_add(&f->A, i, -f->b[i], c);
            offset += f->b[i] * f->b[i] / 2;
        }
    }
    cqsdo_code code = cqsdo_problem_set_offset(problem, offset, message);
    for (int64_t k = 0; code == CQSDO_OK && k < problem->block_count; k++) {
        conic_unpack(problem->blocks[k], c + problem->svec_offsets[k], dense);
        code = cqsdo_problem_set_dense(problem, CQSDO_COST, k, dense, message);
    }
    return code;
}

static cqsdo_code add_terms(const form *f, const entrywise *sum, pool *scratch,
                            cqsdo_problem *problem, char *message)
{
    cqsdo_code code = add_explicit(&f->P, scratch, problem, message);
    if (code == CQSDO_OK) {
        code = add_gram(f, scratch, problem, message);
    }
    for (int64_t k = 0; code == CQSDO_OK && k < problem->block_count; k++) {
        const int64_t first = problem->svec_offsets[k];
        const double *B = f->lyapunov ? f->lyapunov[k] : NULL;
        code = B ? cqsdo_problem_add_q_dense(problem, CQSDO_LYAPUNOV, k, 1, B, message)
                 : add_weights(k, sum->weight + first, sum->spare + first, problem, message);
    }
    return code;
}

cqsdo_code emit_objective(const form *f, pool *scratch, cqsdo_problem *problem, char *message)
{
    entrywise sum = {.weight = POOL_TAKE(scratch, f->variables, double),
                     .target = POOL_TAKE(scratch, f->variables, double),
                     .spare = POOL_TAKE(scratch, f->variables, bool)};
    if (scratch->failed) {
        return FAIL_MEMORY(message);
    }
    gather_squares(f, &sum);
    cqsdo_code code = add_terms(f, &sum, scratch, problem, message);
    if (code == CQSDO_OK) {
        code = set_cost(f, &sum, scratch, problem, message);
    }
    return code == CQSDO_OK ? emit_target(f, &sum, scratch, problem, message) : code;
}
