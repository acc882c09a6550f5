#include "verify/curvature.h"

#include "backend/cpu/launch.h"
#include "backend/lanczos_recurrence.h"
#include "base/fail.h"
#include "base/machine.h"
#include "dense/dense.h"
#include "problem/conic.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum {
    /* Up to this length of svec(X), a dense matrix costs no more applications than Lanczos. */
    MOST_DENSE = 300,
    /* Above LONG_LENGTH entries of X, the steps are limited so that the check stays cheap. */
    MOST_LONG_STEPS = 80,
    LONG_LENGTH = 100000
};

/* Lanczos stops once the chance that it has missed a negative eigenvalue is below this. */
static const double MISS_CHANCE = 1e-4;

/* A negative eigenvalue is refined until the digits in the message are right. */
static const double REPORT_ACCURACY = 1e-4;

/* X•Q(Y) and Y•Q(X) must agree to this share of their typical size. */
static const double ADJOINT_TOLERANCE = 1e-7;

/* The blocks that a sum acts on, and three matrices of that shape. */
typedef struct domain {
    const term_sum *sum;
    const block_shape *blocks;
    const int64_t *offsets; /* from offsets[0] */
    int64_t block_count;
    int64_t length;
    int64_t dimension;
    double cost; /* of applying the sum, if each term takes two products of matrices */
    double *vectors[3];
    pool memory;
} domain;

static cqsdo_code open_domain(const term_sum *sum, domain *on, char *message)
{
    const cqsdo_problem *problem = sum->Q->problem;
    const int64_t first = sum->block < 0 ? 0 : sum->block;
    *on = (domain){.sum = sum,
                   .blocks = problem->blocks + first,
                   .offsets = sum->Q->offsets + first,
                   .block_count = sum->block < 0 ? problem->block_count : 1};
    on->length = on->offsets[on->block_count] - on->offsets[0];
    for (int64_t k = 0; k < on->block_count; k++) {
        const block_shape shape = on->blocks[k];
        const double products =
            block_is_vector(shape) ? 0 : 2 * (double)shape.order / WATCH_BLAS_SPEED;
        on->dimension += block_svec_length(shape);
        on->cost += (double)block_length(shape) * (1 + products);
    }
    on->cost *= (double)(sum->block < 0 ? problem->term_count : sum->count);
    const cqsdo_code code = machine_require(3 * (double)on->length * sizeof(double),
                                            "checking that Q is convex", message);
    if (code != CQSDO_OK) {
        return code;
    }
    for (int k = 0; k < 3; k++) {
        on->vectors[k] = POOL_TAKE(&on->memory, on->length, double);
    }
    return on->memory.failed ? FAIL_MEMORY(message) : CQSDO_OK;
}

static double *block_of(const domain *on, double *X, int64_t k)
{
    return X + (on->offsets[k] - on->offsets[0]);
}

static cqsdo_code apply(const domain *on, const double *X, double *out, char *message)
{
    const term_sum *sum = on->sum;
    memset(out, 0, (size_t)on->length * sizeof *out);
    if (sum->block < 0) {
        return quadratic_add(sum->Q, X, out, message);
    }
    cqsdo_code code = CQSDO_OK;
    for (int64_t k = 0; k < sum->count && code == CQSDO_OK; k++) {
        code = quadratic_add_term(sum->Q, sum->terms[k], X, out, message);
    }
    return code;
}

static void randomise(const domain *on, uint64_t *seed, double *X)
{
    for (int64_t k = 0; k < on->block_count; k++) {
        block_randomise(on->blocks[k], seed, block_of(on, X, k));
    }
}

static bool is_entrywise(const domain *on)
{
    bool entrywise = on->sum->block >= 0;
    for (int64_t k = 0; entrywise && k < on->sum->count; k++) {
        const term_kind kind = on->sum->terms[k]->kind;
        entrywise = kind == TERM_IDENTITY || kind == TERM_HADAMARD ||
                    (block_is_vector(on->blocks[0]) && kind != TERM_CALLBACK);
    }
    return entrywise;
}

/* Such a sum is a diagonal operator, so its image of a matrix of ones lists its eigenvalues. */
static cqsdo_code find_entrywise(const domain *on, curvature *found, char *message)
{
    for (int64_t k = 0; k < on->length; k++) {
        on->vectors[0][k] = 1;
    }
    const cqsdo_code code = apply(on, on->vectors[0], on->vectors[1], message);
    found->norm = dense_largest(on->length, on->vectors[1]);
    found->least = dense_least(on->length, on->vectors[1]);
    return code;
}

/* Forms the matrix of the sum in the svec basis, a column at a time. */
static cqsdo_code find_densely(domain *on, curvature *found, char *message)
{
    const int64_t n = on->dimension;
    double *A = POOL_TAKE(&on->memory, n * n, double);
    if (on->memory.failed) {
        return FAIL_MEMORY(message);
    }
    for (int64_t j = 0; j < n; j++) {
        if (watch_cuts_short(on->sum->clock, on->cost)) {
            return CQSDO_OK;
        }
        double *column = A + j * n;
        column[j] = 1;
        for (int64_t k = 0, i = 0; k < on->block_count; i += block_svec_length(on->blocks[k++])) {
            conic_unpack(on->blocks[k], column + i, block_of(on, on->vectors[0], k));
        }
        const cqsdo_code code = apply(on, on->vectors[0], on->vectors[1], message);
        if (code != CQSDO_OK) {
            return code;
        }
        for (int64_t k = 0, i = 0; k < on->block_count; i += block_svec_length(on->blocks[k++])) {
            conic_pack(on->blocks[k], block_of(on, on->vectors[1], k), column + i);
        }
    }
    found->norm = dense_norm(n * n, A);
    found->least = NAN;
    return isfinite(found->norm) ? dense_least_eigenvalue(n, A, &found->least, message) : CQSDO_OK;
}

/* The sum as an operator for Lanczos. It is divided by the norm of its first result, so that the
 * squares in the recurrence stay in range whatever the units of Q. */
typedef struct scaled_sum {
    const domain *on;
    double unit; /* 0 before the first product */
    cqsdo_code code;
    char *message;
} scaled_sum;

static void apply_scaled(void *context, array out, array in)
{
    scaled_sum *sum = context;
    const domain *on = sum->on;
    /* Rounding would otherwise let in skew matrices, on which the terms mean something else. */
    for (int64_t k = 0; k < on->block_count; k++) {
        block_symmetrise(on->blocks[k], block_of(on, values_on_host(in), k));
    }
    sum->code = apply(on, values_on_host(in), values_on_host(out), sum->message);
    if (sum->unit == 0) {
        sum->unit = fmax(dense_norm(on->length, values_on_host(out)), DBL_MIN);
    }
    dense_scale(on->length, 1 / sum->unit, values_on_host(out), values_on_host(out));
}

/* After k steps from a random start, the least Ritz value is more than ε·norm too high with a
 * chance of at most 1.65 √dimension · exp(−√ε (2k − 1)) (Kuczyński and Woźniakowski, 1992). */
static bool is_settled(const domain *on, int steps, curvature found, double residual)
{
    if (found.least < 0) {
        return residual <= REPORT_ACCURACY * -found.least;
    }
    const double decay = sqrt(found.least / found.norm) * (2 * steps - 1);
    return decay >= log(1.65 * sqrt((double)on->dimension) / MISS_CHANCE);
}

static cqsdo_code find_by_lanczos(const domain *on, curvature *found, char *message)
{
    double *start = on->vectors[2];
    uint64_t seed = 0;
    randomise(on, &seed, start);
    dense_scale(on->length, 1 / dense_norm(on->length, start), start, start);

    double scalars[LANCZOS_MOST_STEPS * LANCZOS_SCALARS];
    const lanczos_basis basis = {
        array_on_host(start),
        {array_on_host(on->vectors[0]), array_on_host(on->vectors[1]), array_on_host(start)},
        array_on_host(scalars)};
    backend host = cpu_for_vectors();
    scaled_sum sum = {.on = on};
    sum.message = message;
    const linear_operator A = {&host, on->length, &sum, apply_scaled};
    const int most = on->length > LONG_LENGTH ? MOST_LONG_STEPS : LANCZOS_MOST_STEPS;
    const thread_setting outside = threads_limit(0);
    for (int k = 0; k < most && !watch_cuts_short(on->sum->clock, on->cost); k++) {
        lanczos_step(A, &basis, k);
        const double beta = sum.unit * lanczos_beta(scalars, k);
        const ritz_value least = lanczos_least(scalars, k + 1, 1);
        found->norm = fmax(found->norm, sum.unit * fabs(lanczos_alpha(scalars, k)) + 2 * beta);
        found->least = sum.unit * least.value;
        if (sum.code != CQSDO_OK || !(beta > dense_rounding(k, found->norm)) ||
            is_settled(on, k + 1, *found, sum.unit * least.residual)) {
            break;
        }
    }
    threads_restore(outside);
    return sum.code;
}

cqsdo_code curvature_find(const term_sum *sum, curvature *found, char *message)
{
    *found = (curvature){0};
    domain on;
    cqsdo_code code = open_domain(sum, &on, message);
    if (code == CQSDO_OK && is_entrywise(&on)) {
        code = find_entrywise(&on, found, message);
    } else if (code == CQSDO_OK) {
        code = on.dimension <= MOST_DENSE ? find_densely(&on, found, message)
                                          : find_by_lanczos(&on, found, message);
    }
    pool_release(&on.memory);
    return code;
}

static cqsdo_code probe(const domain *on, char *message)
{
    double *image = on->vectors[2];
    double products[2] = {0};
    double typical = 0;
    uint64_t seed = 0;
    randomise(on, &seed, on->vectors[0]);
    randomise(on, &seed, on->vectors[1]);
    for (int k = 0; k < 2; k++) {
        cqsdo_code code = apply(on, on->vectors[k], image, message);
        if (code == CQSDO_OK) {
            code = block_check(on->blocks[0], image, "the Q callback's result", message);
        }
        if (code != CQSDO_OK) {
            return code;
        }
        products[k] = dense_dot(on->length, on->vectors[1 - k], image);
        typical += dense_norm(on->length, image);
    }
    if (!(fabs(products[0] - products[1]) <= ADJOINT_TOLERANCE * typical)) {
        return FAIL(message, CQSDO_ERROR_INPUT,
                    "the Q callback of block %lld is not linear and self-adjoint: for random X and "
                    "Y, <X, Q(Y)> is %.9g, but <Y, Q(X)> is %.9g",
                    (long long)on->sum->block, products[1], products[0]);
    }
    return CQSDO_OK;
}

cqsdo_code curvature_probe_callback(const quadratic *Q, const term *given, char *message)
{
    const term_sum alone = {.Q = Q, .block = given->block, .count = 1, .terms = &given};
    domain on;
    cqsdo_code code = open_domain(&alone, &on, message);
    if (code == CQSDO_OK) {
        code = probe(&on, message);
    }
    pool_release(&on.memory);
    return code;
}
