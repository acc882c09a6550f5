#include "verify/spectrum.h"

#include "base/fail.h"
#include "base/machine.h"
#include "base/pool.h"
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

/* A term's matrix, with its row sums and diagonal. */
typedef struct survey {
    const term *term;
    double *sums;
    double *diagonal;
    pool memory;
} survey;

static cqsdo_code survey_term(const term *given, survey *found, char *message)
{
    *found = (survey){.term = given};
    found->sums = POOL_TAKE(&found->memory, given->matrix.order, double);
    found->diagonal = POOL_TAKE(&found->memory, given->matrix.order, double);
    if (found->memory.failed) {
        return FAIL_MEMORY(message);
    }
    matrix_row_sums(&given->matrix, found->sums, found->diagonal);
    return CQSDO_OK;
}

/* The lower triangle of factor · M without its empty rows and columns; NULL if it is too large. */
static cqsdo_code expand(const survey *found, double factor, pool *memory, int64_t *order,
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
static cqsdo_code is_definite(const survey *found, double factor, double shift, bool *shown,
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

cqsdo_code spectrum_norm(const term *given, double *norm, char *message)
{
    double bound = given->kind == TERM_IDENTITY;
    cqsdo_code code = CQSDO_OK;
    if (given->kind == TERM_HADAMARD) {
        bound = matrix_largest(&given->matrix);
    } else if (given->kind != TERM_IDENTITY && given->kind != TERM_CALLBACK) {
        survey found;
        code = survey_term(given, &found, message);
        if (code == CQSDO_OK) {
            bound = dense_largest(given->matrix.order, found.sums);
            bound = fmin(bound, matrix_norm(&given->matrix));
        }
        pool_release(&found.memory);
    }
    *norm = fabs(given->scale) * bound * (given->kind == TERM_CONGRUENCE ? bound : 1);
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
static cqsdo_code congruence_is_above(const survey *found, double norm, double allowance,
                                      bool *shown, char *message)
{
    const bool positive = found->term->scale > 0;
    const double root = sqrt(fabs(found->term->scale));
    const double shift = positive ? allowance / sqrt(norm) : sqrt(allowance);
    const cqsdo_code code = is_definite(found, root, shift, shown, message);
    if (code != CQSDO_OK || *shown == positive) {
        return code;
    }
    return is_definite(found, -root, shift, shown, message);
}

cqsdo_code spectrum_is_above(const term *given, double norm, double allowance, bool *shown,
                             char *message)
{
    *shown = given->kind != TERM_CALLBACK && norm <= allowance;
    if (*shown || given->kind == TERM_CALLBACK ||
        (given->kind == TERM_CONGRUENCE && allowance < 0)) {
        return CQSDO_OK;
    }
    if (given->kind == TERM_HADAMARD) {
        *shown = entries_are_above(given, allowance);
        return CQSDO_OK;
    }
    survey found;
    cqsdo_code code = survey_term(given, &found, message);
    if (code == CQSDO_OK) {
        code = given->kind == TERM_CONGRUENCE
                   ? congruence_is_above(&found, norm, allowance, shown, message)
                   : is_definite(&found, given->scale, allowance, shown, message);
    }
    pool_release(&found.memory);
    return code;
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

static cqsdo_code decompose(survey *found, double *least, char *message)
{
    int64_t n = 0;
    double *A = NULL;
    cqsdo_code code = expand(found, 1, &found->memory, &n, &A, message);
    if (!A) {
        return code;
    }
    double *values = found->diagonal; /* all zeros if n is 0 */
    code = host_eigen(n, A, false, values, message);
    const double low = values[0];
    const double high = values[n > 0 ? n - 1 : 0];
    const bool singular = n < found->term->matrix.order;
    *least =
        least_of_term(found->term, singular ? fmin(low, 0) : low, singular ? fmax(high, 0) : high);
    return code;
}

cqsdo_code spectrum_least(const term *given, double *least, char *message)
{
    *least = NAN;
    survey found;
    cqsdo_code code = survey_term(given, &found, message);
    if (code == CQSDO_OK) {
        code = decompose(&found, least, message);
    }
    pool_release(&found.memory);
    return code;
}
