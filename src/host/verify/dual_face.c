#include "verify/dual_face.h"

#include "base/fail.h"
#include "dense/dense.h"
#include "dense/host_algebra.h"
#include "dense/random.h"
#include "problem/constraint.h"
#include "verify/quadratic.h"

#include <float.h>

/* An eigenvalue of VᵀMV is 0 if it is below this many roundings of M, which allows for those in V.
 */
static const double NULL_ROUNDINGS = 64;

/* Smaller entries of a unit eigenvector are its rounding errors. */
static const double EIGENVECTOR_NOISE = 1e-8;

/* Matrices are compared as DMD, in which each variable has its natural size 1. */
typedef struct combination {
    const component_sizes *scales;
    double *d; /* the diagonal of D, through all blocks */
    double *M; /* laid out as X is */
    uint64_t seed;
} combination;

static double random_weight(combination *c)
{
    return copysign(random_between(&c->seed, 1, 2), random_signed(&c->seed));
}

/* ‖DAD‖_F, but for a factor of at most √2. */
static double natural_norm(const combination *c, const part_list *A)
{
    double norm = 0;
    for (int64_t k = 0; k < A->count; k++) {
        const double *d = c->d + c->scales->first[A->parts[k].block];
        double squares = 0;
        for (walk w = {.over = &A->parts[k].matrix}; walk_next(&w);) {
            const double scaled = w.value * d[w.row] * d[w.column];
            squares += scaled * scaled;
        }
        norm += squares;
    }
    return sqrt(norm);
}

/* M = Q of a random matrix, over the larger of its natural norm and the objective. `work` is as
 * long as M. */
static cqsdo_code begin_with_q(combination *c, double *work, char *message)
{
    const cqsdo_solution *shape = c->scales->point;
    const int64_t length = shape->offsets[shape->block_count];
    for (int64_t k = 0; k < shape->block_count; k++) {
        block_randomise(shape->blocks[k], &c->seed, work + shape->offsets[k]);
        block_rescale(shape->blocks[k], c->d + c->scales->first[k], work + shape->offsets[k]);
    }
    const cqsdo_code code = quadratic_add_once(c->scales->problem, work, c->M, message);
    dense_copy(length, c->M, work);
    for (int64_t k = 0; k < shape->block_count; k++) {
        block_rescale(shape->blocks[k], c->d + c->scales->first[k], work + shape->offsets[k]);
    }
    dense_scale(length, 1 / fmax(dense_norm(length, work), c->scales->objective), c->M, c->M);
    return code;
}

/* Each matrix gets about the weight at which it would matter as much as the objective. The
 * constraints that the face implies say nothing about u. */
static cqsdo_code combine(combination *c, const face *f, double *work, char *message)
{
    const component_sizes *scales = c->scales;
    const cqsdo_problem *problem = scales->problem;
    for (int64_t v = 0; v < scales->first[problem->block_count]; v++) {
        c->d[v] = isnormal(scales->natural[v]) ? sqrt(scales->natural[v]) : 1;
    }
    const cqsdo_code code = problem->term_count > 0 ? begin_with_q(c, work, message) : CQSDO_OK;
    const double size = fmax(natural_norm(c, &problem->C), scales->objective);
    matrix_list_add(&problem->C, scales->point, random_weight(c) / size, c->M);
    for (constraint_walk each = constraints_all(problem); constraint_next(&each);) {
        const double norm = fmax(natural_norm(c, &each.row.A), fabs(each.row.b));
        if (isnormal(norm) && !f->implied[each.row.index]) {
            constraint_add(&each.row, scales->point, random_weight(c) / norm, c->M);
        }
    }
    return code;
}

/* v = a random sum of the directions, in natural units. W is VᵀMV in those units, and is used up.
 * Its entries carry the rounding of numbers of the given size. */
static cqsdo_code find_direction(combination *c, int64_t n, double *W, double size, double *values,
                                 double *v, char *message)
{
    for (int64_t j = 0; j < n; j++) {
        v[j] = W[j * (n + 1)] == 0 ? random_weight(c) : 0;
    }
    const cqsdo_code code = host_eigen(n, W, true, values, message);
    for (int64_t k = 0; k < n && code == CQSDO_OK; k++) {
        if (fabs(values[k]) > dense_rounding(n, NULL_ROUNDINGS * size)) {
            continue;
        }
        const double weight = random_weight(c);
        for (int64_t j = 0; j < n; j++) {
            v[j] += fabs(W[k * n + j]) > EIGENVECTOR_NOISE ? weight * W[k * n + j] : 0;
        }
    }
    return code;
}

/* The largest |Zu|_i / (objective · |M||u|)_i at an eliminated variable, for u = Vv. */
static double coupling_share(const combination *c, const substitution *s, int64_t block,
                             const double *v, double *u)
{
    const cqsdo_solution *point = c->scales->point;
    const int64_t n = s->full.order;
    for (int64_t i = 0; i < n; i++) {
        u[i] = 0;
        for (int64_t k = s->V.start[i]; k < s->V.start[i + 1]; k++) {
            u[i] += s->V.value[k] * v[s->V.index[k]];
        }
    }
    double worst = 0;
    for (int64_t i = 0; i < n; i++) {
        const int64_t column = point->offsets[block] + i * n;
        double terms = 0;
        for (int64_t j = 0; j < n && s->kept[i] < 0; j++) {
            terms += c->scales->objective * fabs(c->M[column + j] * u[j]);
        }
        worst = terms > 0 ? fmax(worst, fabs(dense_dot(n, point->Z + column, u)) / terms) : worst;
    }
    return worst;
}

/* `work` is as long as the block. */
static cqsdo_code test_block(combination *c, const substitution *s, int64_t block, double *work,
                             double *error, char *message)
{
    const int64_t n = s->full.order;
    const double *d = c->d + c->scales->first[block];
    const matrix M = {.order = n, .dense = c->M + c->scales->point->offsets[block]};
    dense_copy(n * n, M.dense, work);
    block_rescale(s->full, d, work);
    const double size = dense_norm(n * n, work);

    pool memory = {0};
    double *kept_d = POOL_TAKE(&memory, n, double);
    double *v = POOL_TAKE(&memory, n, double);
    double *spare = POOL_TAKE(&memory, n, double);
    matrix reduced = {0};
    cqsdo_code code =
        memory.failed ? FAIL_MEMORY(message) : substitution_apply(s, &M, &reduced, message);
    if (code == CQSDO_OK && isfinite(size)) {
        for (int64_t i = 0; i < n; i++) {
            if (s->kept[i] >= 0) {
                kept_d[s->kept[i]] = d[i];
            }
        }
        memset(work, 0, (size_t)block_length(s->reduced) * sizeof *work);
        matrix_add(&reduced, s->reduced, 1, work);
        block_rescale(s->reduced, kept_d, work);
        code = find_direction(c, s->reduced.order, work, size, spare, v, message);
        for (int64_t j = 0; j < s->reduced.order; j++) {
            v[j] *= kept_d[j];
        }
        *error = fmax(*error, coupling_share(c, s, block, v, spare));
    }
    matrix_release(&reduced);
    pool_release(&memory);
    return code;
}

/* A polyhedral cone has no duality gap. */
static bool may_hide_gap(const substitution *s)
{
    return s->kept && !block_is_vector(s->full);
}

cqsdo_code dual_face_error(const component_sizes *scales, const face *f, double *error,
                           char *message)
{
    const cqsdo_solution *point = scales->point;
    pool memory = {0};
    double *work = f->exposing->X;
    combination c = {.scales = scales,
                     .d = POOL_TAKE(&memory, scales->first[point->block_count], double),
                     .M = POOL_TAKE(&memory, point->offsets[point->block_count], double)};
    *error = 0;
    cqsdo_code code = memory.failed ? FAIL_MEMORY(message) : combine(&c, f, work, message);
    for (int64_t k = 0; k < point->block_count && code == CQSDO_OK; k++) {
        if (may_hide_gap(&f->blocks[k])) {
            code = test_block(&c, &f->blocks[k], k, work, error, message);
        }
    }
    pool_release(&memory);
    return code;
}
