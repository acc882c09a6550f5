#include "verify/quadratic.h"

#include "base/fail.h"
#include "base/machine.h"
#include "dense/dense.h"
#include "problem/conic.h"

#include <math.h>
#include <string.h>

/* In a product, a sparse entry costs about as much as this many entries of a dense matrix. */
enum {
    ENTRY_COST = 48
};

static bool is_product(const term *given)
{
    return given->kind == TERM_CONGRUENCE || given->kind == TERM_LYAPUNOV;
}

bool quadratic_has_products(const cqsdo_problem *problem)
{
    bool found = false;
    for (const term *t = problem->terms; t < problem->terms + problem->term_count; t++) {
        found = found || (t->kind != TERM_IDENTITY && t->kind != TERM_HADAMARD);
    }
    return found;
}

static bool is_faster_dense(const matrix *M)
{
    return M->count * ENTRY_COST > M->order * M->order;
}

static int64_t larger(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

cqsdo_code quadratic_create(const cqsdo_problem *problem, quadratic *Q, char *message)
{
    *Q = (quadratic){.problem = problem};
    int64_t product = 0;
    int64_t expanded = 0;
    for (int64_t k = 0; k < problem->term_count; k++) {
        const term *given = &problem->terms[k];
        if (given->kind == TERM_EXPLICIT) {
            Q->svec_length = given->matrix.order;
        } else if (is_product(given) || given->kind == TERM_CALLBACK) {
            const block_shape shape = problem->blocks[given->block];
            product = larger(product, block_length(shape));
            if (!block_is_vector(shape) && is_product(given) && is_faster_dense(&given->matrix)) {
                expanded = larger(expanded, block_length(shape));
            }
        }
    }
    for (int64_t k = 0; k < problem->block_count && Q->svec_length > 0; k++) {
        product = larger(product, block_length(problem->blocks[k]));
    }
    const double values = (double)(product + expanded) + 2 * (double)Q->svec_length;
    const cqsdo_code code = machine_require(values * sizeof(double), "applying Q", message);
    if (code != CQSDO_OK) {
        return code;
    }
    Q->offsets = POOL_TAKE(&Q->memory, problem->block_count + 1, int64_t);
    Q->product = POOL_TAKE(&Q->memory, product, double);
    Q->expanded = POOL_TAKE(&Q->memory, expanded, double);
    Q->svec[0] = POOL_TAKE(&Q->memory, Q->svec_length, double);
    Q->svec[1] = POOL_TAKE(&Q->memory, Q->svec_length, double);
    if (Q->memory.failed) {
        return FAIL_MEMORY(message);
    }
    for (int64_t k = 0; k < problem->block_count; k++) {
        Q->offsets[k + 1] = Q->offsets[k] + block_length(problem->blocks[k]);
    }
    return CQSDO_OK;
}

void quadratic_release(quadratic *Q)
{
    pool_release(&Q->memory);
}

static void clear(int64_t count, double *values)
{
    memset(values, 0, (size_t)count * sizeof *values);
}

static void add_block_product(const quadratic *Q, const term *given, const double *X, double *out)
{
    const int64_t n = given->matrix.order;
    matrix M = given->matrix;
    if (is_faster_dense(&M)) {
        clear(n * n, Q->expanded);
        matrix_add(&M, block_psd(n), 1, Q->expanded);
        M = (matrix){.order = n, .dense = Q->expanded};
    }
    clear(n * n, Q->product);
    matrix_add_product(&M, n, 1, X, Q->product);
    if (given->kind == TERM_CONGRUENCE) {
        dense_transpose(n, Q->product);
        matrix_add_product(&M, n, given->scale, Q->product, out);
    } else {
        dense_symmetrise(n, Q->product, Q->product);
        dense_add(n * n, given->scale, Q->product, out);
    }
}

static cqsdo_code add_callback(const quadratic *Q, const term *given, const double *X, double *out,
                               char *message)
{
    const block_shape shape = Q->problem->blocks[given->block];
    const int64_t length = block_length(shape);
    clear(length, Q->product);
    const int status =
        given->callback.function(given->callback.context, shape.order, X, Q->product);
    if (status != 0) {
        return FAIL(message, CQSDO_ERROR_BACKEND, "the Q callback of block %lld returned %d",
                    (long long)given->block, status);
    }
    dense_add(length, given->scale, Q->product, out);
    return CQSDO_OK;
}

cqsdo_code quadratic_add_term(const quadratic *Q, const term *given, const double *X, double *out,
                              char *message)
{
    const block_shape shape = Q->problem->blocks[given->block];
    if (given->kind == TERM_CALLBACK) {
        return add_callback(Q, given, X, out, message);
    }
    if (given->kind == TERM_IDENTITY) {
        dense_add(block_length(shape), given->scale, X, out);
    } else if (!block_is_vector(shape) && is_product(given)) {
        add_block_product(Q, given, X, out);
    } else if (given->kind == TERM_CONGRUENCE) {
        clear(shape.order, Q->product);
        matrix_add_hadamard(&given->matrix, shape, 1, X, Q->product);
        matrix_add_hadamard(&given->matrix, shape, given->scale, Q->product, out);
    } else {
        matrix_add_hadamard(&given->matrix, shape, given->scale, X, out);
    }
    return CQSDO_OK;
}

static void add_explicit_terms(const quadratic *Q, const double *X, double *out)
{
    const cqsdo_problem *problem = Q->problem;
    double *packed = Q->svec[0];
    for (int64_t k = 0; k < problem->block_count; k++) {
        conic_pack(problem->blocks[k], X + Q->offsets[k], packed);
        packed += block_svec_length(problem->blocks[k]);
    }
    clear(Q->svec_length, Q->svec[1]);
    for (int64_t k = 0; k < problem->term_count; k++) {
        const term *given = &problem->terms[k];
        if (given->kind == TERM_EXPLICIT) {
            matrix_add_product(&given->matrix, 1, given->scale, Q->svec[0], Q->svec[1]);
        }
    }
    const double *image = Q->svec[1];
    for (int64_t k = 0; k < problem->block_count; k++) {
        conic_unpack(problem->blocks[k], image, Q->product);
        dense_add(block_length(problem->blocks[k]), 1, Q->product, out + Q->offsets[k]);
        image += block_svec_length(problem->blocks[k]);
    }
}

cqsdo_code quadratic_add(const quadratic *Q, const double *X, double *out, char *message)
{
    if (Q->svec_length > 0) {
        add_explicit_terms(Q, X, out);
    }
    cqsdo_code code = CQSDO_OK;
    for (int64_t k = 0; k < Q->problem->term_count && code == CQSDO_OK; k++) {
        const term *given = &Q->problem->terms[k];
        if (given->kind != TERM_EXPLICIT) {
            const int64_t offset = Q->offsets[given->block];
            code = quadratic_add_term(Q, given, X + offset, out + offset, message);
        }
    }
    return code;
}

cqsdo_code quadratic_add_once(const cqsdo_problem *problem, const double *X, double *out,
                              char *message)
{
    quadratic Q;
    cqsdo_code code = quadratic_create(problem, &Q, message);
    if (code == CQSDO_OK) {
        code = quadratic_add(&Q, X, out, message);
    }
    quadratic_release(&Q);
    return code;
}
