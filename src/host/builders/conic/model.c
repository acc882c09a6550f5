/* The caller's handle on a conic model. */
#include "base/fail.h"
#include "base/sparse.h"
#include "builders/conic/form.h"
#include "builders/conic/release_0_1.h"
#include "dense/dense.h"
#include "problem/edit.h"

#include <stdlib.h>

struct cqsdo_conic {
    conic_model given; /* its A has no rows until it is set */
    pool memory;
    pool A_memory;
    pool P_memory;
};

static const long long MOST_COUNT = 1000000000;

static int64_t rows_of(cqsdo_cone cone, int64_t size)
{
    return cone == CQSDO_CONE_PSD ? size * (size + 1) / 2 : size;
}

static cqsdo_code count_rows(cqsdo_cone cone, int64_t size, int64_t *rows, char *message)
{
    if ((unsigned)cone > CQSDO_CONE_PSD) {
        return FAIL(message, CQSDO_ERROR_USAGE, "%d is not a cone", (int)cone);
    }
    if (size < 0 || size > MOST_COUNT) {
        return FAIL(message, CQSDO_ERROR_INPUT, "a cone has a size from 0 to %lld, not %lld",
                    MOST_COUNT, (long long)size);
    }
    *rows += rows_of(cone, size);
    return cone == CQSDO_CONE_PSD && size > 0 ? edit_check_size(size, message) : CQSDO_OK;
}

static cqsdo_code lay_out(const cqsdo_cone *kinds, const int64_t *sizes, cqsdo_conic *conic,
                          char *message)
{
    conic_model *given = &conic->given;
    given->cones = POOL_TAKE(&conic->memory, given->cone_count, conic_cone);
    given->b = POOL_TAKE(&conic->memory, given->rows, double);
    given->c = POOL_TAKE(&conic->memory, given->variables, double);
    if (conic->memory.failed) {
        return FAIL_MEMORY(message);
    }
    int64_t first = 0;
    for (int64_t k = 0; k < given->cone_count; k++) {
        const bool scalar = kinds[k] != CQSDO_CONE_ZERO && sizes[k] < 2;
        given->cones[k] = (conic_cone){scalar ? CQSDO_CONE_NONNEGATIVE : kinds[k], sizes[k], first,
                                       rows_of(kinds[k], sizes[k])};
        first += given->cones[k].rows;
    }
    return CQSDO_OK;
}

cqsdo_code cqsdo_conic_create(int64_t variable_count, int64_t cone_count, const cqsdo_cone *cones,
                              const int64_t *sizes, cqsdo_conic **conic, char *message)
{
    if (variable_count < 0 || cone_count < 0 || cone_count > MOST_COUNT) {
        return FAIL(message, CQSDO_ERROR_INPUT, "a model cannot have %lld variables and %lld cones",
                    (long long)variable_count, (long long)cone_count);
    }
    if (!conic || (cone_count > 0 && !(cones && sizes))) {
        return FAIL(message, CQSDO_ERROR_USAGE,
                    "the cones, their sizes or the place for the model is NULL");
    }
    int64_t rows = 0;
    cqsdo_code code = CQSDO_OK;
    for (int64_t k = 0; code == CQSDO_OK && k < cone_count; k++) {
        code = count_rows(cones[k], sizes[k], &rows, message);
    }
    if (code == CQSDO_OK) {
        code = form_check_size(variable_count, rows, message);
    }
    if (code != CQSDO_OK) {
        return code;
    }
    cqsdo_conic *made = calloc(1, sizeof *made);
    if (!made) {
        return FAIL_MEMORY(message);
    }
    made->given =
        (conic_model){.variables = variable_count, .rows = rows, .cone_count = cone_count};
    code = lay_out(cones, sizes, made, message);
    if (code == CQSDO_OK) {
        *conic = made;
    } else {
        cqsdo_conic_destroy(made);
    }
    return code;
}

void cqsdo_conic_destroy(cqsdo_conic *conic)
{
    if (conic) {
        pool_release(&conic->memory);
        pool_release(&conic->A_memory);
        pool_release(&conic->P_memory);
        free(conic);
    }
}

static cqsdo_code check_entries(triplets given, const char *name, int64_t rows, int64_t columns,
                                char *message)
{
    if (given.count < 0) {
        return FAIL(message, CQSDO_ERROR_INPUT, "%s cannot have %lld entries", name,
                    (long long)given.count);
    }
    if (given.count > 0 && !(given.rows && given.columns && given.values)) {
        return FAIL(message, CQSDO_ERROR_USAGE, "the rows, columns or values of %s are NULL", name);
    }
    for (int64_t k = 0; k < given.count; k++) {
        const long long i = given.rows[k];
        const long long j = given.columns[k];
        if (i < 0 || i >= rows || j < 0 || j >= columns) {
            return FAIL(message, CQSDO_ERROR_INPUT,
                        "entry (%lld, %lld) is outside %s, which has %lld rows and %lld columns", i,
                        j, name, (long long)rows, (long long)columns);
        }
        if (!isfinite(given.values[k])) {
            return FAIL(message, CQSDO_ERROR_INPUT, "entry (%lld, %lld) of %s is %g", i, j, name,
                        given.values[k]);
        }
    }
    return CQSDO_OK;
}

/* Replaces M, and the pool that holds it, by valid entries. A failure leaves both as they were. */
static cqsdo_code compress(triplets given, int64_t rows, pool *memory, sparse_rows *M,
                           char *message)
{
    pool fresh = {0};
    sparse_rows made = {0};
    cqsdo_code code = rows_create_unordered(rows, given.count, given.rows, "the conic model",
                                            &fresh, &made, message);
    for (int64_t k = 0; code == CQSDO_OK && k < given.count; k++) {
        row_append(&made, given.rows[k], given.columns[k], given.values[k]);
    }
    if (code == CQSDO_OK) {
        code = rows_tidy(&made, message);
    }
    if (code == CQSDO_OK) {
        pool_release(memory);
        pool_adopt(memory, &fresh);
        *M = made;
    }
    pool_release(&fresh);
    return code;
}

cqsdo_code cqsdo_conic_set_constraints(cqsdo_conic *conic, int64_t count, const int64_t *rows,
                                       const int64_t *columns, const double *values,
                                       const double *b, char *message)
{
    if (!conic || (!b && conic->given.rows > 0)) {
        return FAIL(message, CQSDO_ERROR_USAGE, "the model or b is NULL");
    }
    conic_model *model = &conic->given;
    for (const conic_cone *cone = model->cones; cone < model->cones + model->cone_count; cone++) {
        for (int64_t i = cone->first; b && i < cone->first + cone->rows; i++) {
            if (!isfinite(b[i]) && !(b[i] > 0 && cone->kind == CQSDO_CONE_NONNEGATIVE)) {
                return FAIL(message, CQSDO_ERROR_INPUT, "entry %lld of b is %g", (long long)i,
                            b[i]);
            }
        }
    }
    const triplets given = {count, rows, columns, values};
    cqsdo_code code = check_entries(given, "A", model->rows, model->variables, message);
    if (code == CQSDO_OK) {
        code = compress(given, model->rows, &conic->A_memory, &model->A, message);
    }
    for (int64_t i = 0; code == CQSDO_OK && b && i < model->rows; i++) {
        model->b[i] = b[i];
    }
    return code;
}

cqsdo_code cqsdo_conic_set_quadratic(cqsdo_conic *conic, int64_t count, const int64_t *rows,
                                     const int64_t *columns, const double *values, char *message)
{
    if (!conic) {
        return FAIL(message, CQSDO_ERROR_USAGE, "the model is NULL");
    }
    const int64_t n = conic->given.variables;
    const triplets given = {count, rows, columns, values};
    const cqsdo_code code = check_entries(given, "P", n, n, message);
    for (int64_t k = 0; code == CQSDO_OK && k < count; k++) {
        if (rows[k] > columns[k]) {
            return FAIL(message, CQSDO_ERROR_INPUT,
                        "entry (%lld, %lld) of P is below the diagonal: give the upper triangle",
                        (long long)rows[k], (long long)columns[k]);
        }
    }
    return code == CQSDO_OK ? compress(given, n, &conic->P_memory, &conic->given.P, message) : code;
}

cqsdo_code cqsdo_conic_set_objective(cqsdo_conic *conic, const double *c, double offset,
                                     int maximise, char *message)
{
    if (!conic || (!c && conic->given.variables > 0)) {
        return FAIL(message, CQSDO_ERROR_USAGE, "the model or c is NULL");
    }
    if (!isfinite(offset)) {
        return FAIL(message, CQSDO_ERROR_INPUT, "the offset must be finite, but is %g", offset);
    }
    for (int64_t j = 0; j < conic->given.variables; j++) {
        if (!isfinite(c[j])) {
            return FAIL(message, CQSDO_ERROR_INPUT, "entry %lld of c is %g", (long long)j, c[j]);
        }
    }
    dense_copy(conic->given.variables, c, conic->given.c);
    conic->given.offset = offset;
    conic->given.maximise = maximise != 0;
    return CQSDO_OK;
}

cqsdo_code cqsdo_conic_problem(const cqsdo_conic *conic, cqsdo_problem **problem, char *message)
{
    if (!conic || !problem) {
        return FAIL(message, CQSDO_ERROR_USAGE, "the model or the place for the problem is NULL");
    }
    cqsdo_code code = threads_prepare(message);
    if (code == CQSDO_OK) {
        code = release_0_1_reduce(&conic->given, problem, message);
    }
    if (code == CQSDO_OK) {
        (*problem)->origin.reduce_as_in_0_1 = release_0_1_reduce_kept;
    }
    return code;
}
