#include "verify/spectrum.h"

#include "base/fail.h"
#include "base/machine.h"
#include "base/watch.h"
#include "dense/dense.h"
#include "dense/host_algebra.h"
#include "problem/matrix.h"

#include <math.h>

/* A block's matrix is no larger than those that the solver factorises, but an explicit term can
 * be. It is left to Lanczos if it is sparse and has more than this many rows in use. */
enum {
    MOST_EXPLICIT_ROWS = 3000
};

term_spectrum spectrum_create(const term *given, pool *memory)
{
    const matrix *M = &given->matrix;
    term_spectrum found = {.term = given};
    double bound = given->kind == TERM_IDENTITY;
    if (given->kind == TERM_HADAMARD) {
        bound = matrix_largest(M);
    } else if (given->kind != TERM_IDENTITY && given->kind != TERM_CALLBACK) {
        found.sums = POOL_TAKE(memory, 2 * M->order, double);
        if (found.sums) {
            found.diagonal = found.sums + M->order;
            matrix_row_sums(M, found.sums, found.diagonal);
            bound = fmin(dense_largest(M->order, found.sums), matrix_norm(M));
        }
    }
    found.norm = fabs(given->scale) * bound * (given->kind == TERM_CONGRUENCE ? bound : 1);
    return found;
}

/* The lower triangle of factor · M without its empty rows and columns; NULL if it is too large. */
static cqsdo_code expand(const term_spectrum *found, double factor, pool *memory, int64_t *order,
                         double **dense, char *message)
{
    const matrix *M = &found->term->matrix;
    int64_t *renumbered = POOL_TAKE(memory, M->order, int64_t);
    int64_t n = 0;
    for (int64_t i = 0; renumbered && i < M->order; i++) {
        renumbered[i] = n;
        n += found->sums[i] > 0;
    }
    *order = n;
    *dense = NULL;
    if (found->term->kind == TERM_EXPLICIT && !M->dense && n > MOST_EXPLICIT_ROWS) {
        return CQSDO_OK;
    }
    const cqsdo_code code = machine_require((double)n * (double)n * sizeof(double),
                                            "checking that Q is convex", message);
    if (code != CQSDO_OK) {
        return code;
    }
    double *A = POOL_TAKE(memory, n * n, double);
    if (!A || !renumbered) {
        return FAIL_MEMORY(message);
    }
    for (int64_t k = 0; k < matrix_length(M); k++) {
        const matrix_entry entry = matrix_at(M, k);
        if (entry.value != 0) {
            A[renumbered[entry.column] * n + renumbered[entry.row]] = factor * entry.value;
        }
    }
    *dense = A;
    return CQSDO_OK;
}

/* Whether factor · M + shift·I is PSD. */
static cqsdo_code is_definite(const term_spectrum *found, double factor, double shift, bool *shown,
                              char *message)
{
    bool dominant = true;
    *shown = false;
    for (int64_t i = 0; i < found->term->matrix.order; i++) {
        const double diagonal = factor * found->diagonal[i] + shift;
        if (!(diagonal >= 0)) {
            return CQSDO_OK;
        }
        dominant &= diagonal >= fabs(factor) * (found->sums[i] - fabs(found->diagonal[i]));
    }
    if (dominant) {
        *shown = true;
        return CQSDO_OK;
    }
    pool memory = {0};
    int64_t n = 0;
    double *A = NULL;
    const cqsdo_code code = expand(found, factor, &memory, &n, &A, message);
    if (A) {
        for (int64_t i = 0; i < n; i++) {
            A[i * (n + 1)] += shift;
        }
        *shown = host_cholesky(n, A);
    }
    pool_release(&memory);
    return code;
}

static bool entries_are_above(const term *given, double allowance)
{
    const matrix *H = &given->matrix;
    bool above = H->dense || allowance >= 0;
    for (int64_t k = 0; above && k < matrix_length(H); k++) {
        above = given->scale * (H->dense ? H->dense[k] : H->entries[k].value) + allowance >= 0;
    }
    return above;
}

/* With a positive scale, U or −U must be nearly PSD. With a negative one, both must be small. */
static cqsdo_code congruence_is_above(const term_spectrum *found, double allowance, bool *shown,
                                      char *message)
{
    const bool positive = found->term->scale > 0;
    const double root = sqrt(fabs(found->term->scale));
    const double shift = positive ? allowance / sqrt(found->norm) : sqrt(allowance);
    const cqsdo_code code = is_definite(found, root, shift, shown, message);
    if (code != CQSDO_OK || *shown == positive) {
        return code;
    }
    return is_definite(found, -root, shift, shown, message);
}

cqsdo_code spectrum_is_above(const term_spectrum *found, double allowance, bool *shown,
                             char *message)
{
    const term *given = found->term;
    *shown = given->kind != TERM_CALLBACK && found->norm <= allowance;
    if (*shown || given->kind == TERM_CALLBACK ||
        (given->kind == TERM_CONGRUENCE && allowance < 0)) {
        return CQSDO_OK;
    }
    if (given->kind == TERM_HADAMARD) {
        *shown = entries_are_above(given, allowance);
        return CQSDO_OK;
    }
    return given->kind == TERM_CONGRUENCE
               ? congruence_is_above(found, allowance, shown, message)
               : is_definite(found, given->scale, allowance, shown, message);
}

double spectrum_cost(const term *given)
{
    const matrix *M = &given->matrix;
    const bool factored =
        given->kind != TERM_HADAMARD &&
        (M->dense || M->order <= MOST_EXPLICIT_ROWS || given->kind != TERM_EXPLICIT);
    return factored ? pow((double)M->order, 3) / 6 / WATCH_BLAS_SPEED : (double)matrix_length(M);
}

/* The least eigenvalue of a term whose matrix has its own from `low` to `high`. A positive multiple
 * of a congruence is least at low · high, or else at the square of the end that is nearer to 0. */
static double least_of_term(const term *given, double low, double high)
{
    const double scale = given->scale;
    if (given->kind != TERM_CONGRUENCE) {
        return fmin(scale * low, scale * high);
    }
    return fmin(scale * low * high, fmin(scale * low * low, scale * high * high));
}

cqsdo_code spectrum_least(const term_spectrum *found, double *least, char *message)
{
    const int64_t order = found->term->matrix.order;
    pool memory = {0};
    double *values = POOL_TAKE(&memory, order, double);
    int64_t n = 0;
    double *A = NULL;
    cqsdo_code code = expand(found, 1, &memory, &n, &A, message);
    *least = NAN;
    if (A) {
        /* Each empty row adds an eigenvalue 0, which `values` holds from n on. */
        code = host_eigen(n, A, false, values, message);
        const double low = fmin(values[0], values[order - 1]);
        const double high = fmax(values[n > 0 ? n - 1 : 0], values[order - 1]);
        *least = least_of_term(found->term, low, high);
    }
    pool_release(&memory);
    return code;
}
