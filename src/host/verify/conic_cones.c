#include "verify/conic_cones.h"

#include "base/fail.h"
#include "dense/dense.h"
#include "dense/host_algebra.h"
#include "dense/norm_sum.h"

/* Terms that are this many times a cone's constants are huge. A weakly infeasible model is missed
 * by less than rounding at a point that is large enough, so there rounding must count against the
 * point. The square of this number is below 1/ε, which leaves no size at which such a point passes.
 */
static const double HUGE_TERMS = 1e6;

/* A cut costs a pass over the cone's rows, so only the lowest eigenvectors give one. */
enum {
    MOST_CUTS = 16
};

double conic_beyond_rounding(double residual, int64_t count, double terms)
{
    const double least_share = 0.01;
    const double size = fabs(residual);
    return size * least_share > size - dense_rounding(count, terms)
               ? size * least_share
               : size - dense_rounding(count, terms);
}

double conic_allowance(int64_t order, double terms, double b)
{
    return dense_rounding(order, 2 * fmin(terms, HUGE_TERMS * b) - terms);
}

/* |wᵀb| + Σ_j |Aᵀw|_j × the size of x_j, where w has a value for each row of the cone. */
static double terms_of_cut(const conic_point *at, conic_cone cone, const double *w, double b)
{
    const sparse_rows *A = &at->model->A;
    double constant = at->tau * dense_dot(cone.rows, w, at->model->b + cone.first);
    double terms = 0;
    for (int64_t i = 0; i < cone.rows; i++) {
        row_add(A, cone.first + i, w[i], at->normal);
    }
    for (int64_t k = A->start[cone.first]; k < A->start[cone.first + cone.rows]; k++) {
        const int64_t j = A->index[k];
        if (at->fixed[j]) {
            constant -= at->normal[j] * at->x[j];
        } else if (at->normal[j] != 0) {
            terms += fabs(at->normal[j]) * conic_size_of(at, j, b);
        }
        at->normal[j] = 0;
    }
    return fabs(constant) + terms;
}

static void note_cut(conic_violation *found, double missed, double terms)
{
    if (missed > found->componentwise * terms) {
        found->componentwise = missed / terms;
    }
}

/* ---- Equations and inequalities ---- */

/* Each row is its own cut. The builder drops a row whose coefficients are below CONIC_NOISE of
 * their columns, so a violation that such a row could have does not count. */
static void measure_rows(const conic_point *at, conic_cone cone, conic_violation *found)
{
    const sparse_rows *A = &at->model->A;
    norm_sum violations = {0};
    for (int64_t i = cone.first; i < cone.first + cone.rows; i++) {
        const double missed = cone.kind == CQSDO_CONE_ZERO ? fabs(at->s[i]) : -at->s[i];
        if (missed <= 0) {
            continue;
        }
        double terms = fabs(at->model->b[i]);
        double columns = fmax(at->size_of_b, 1);
        for (int64_t k = A->start[i]; k < A->start[i + 1]; k++) {
            const double size = conic_size_of(at, A->index[k], at->size_of_b);
            terms += fabs(A->value[k]) * size;
            columns += at->largest[A->index[k]] * size;
        }
        note_cut(found, missed - CONIC_NOISE * columns, terms);
        norm_add(&violations, conic_beyond_rounding(missed, row_length(A, i), at->row_terms[i]));
    }
    found->distance = hypot(found->distance, norm_value(violations));
}

/* ---- Second-order and PSD cones ---- */

/* The size of a cone's own constants, so that large ones elsewhere excuse nothing in it. */
static double constants_of(const conic_point *at, conic_cone cone)
{
    const double own = dense_largest(cone.rows, at->model->b + cone.first);
    return own > CONIC_NOISE * at->size_of_b ? own : at->size_of_b;
}

/* The constant that gives a vanishing variable its size in the cone's cuts. Where the terms T are
 * far above the constants b, a cut is missed by about b²/T. A variable that other constraints hold
 * near 0 must not look as if it could make up for that. */
static double least_size_in(const conic_point *at, conic_cone cone, double b)
{
    const double ordinary = 10; /* terms over constants */
    return b * fmin(ordinary * b / dense_largest(cone.rows, at->row_terms + cone.first), 1);
}

/* The distance of (t, u) from the second-order cone. Inside the cone it is negative. */
static double second_order_distance(double t, double norm_u)
{
    return norm_u < -t ? hypot(t, norm_u) : (norm_u - t) / sqrt(2);
}

/* The cut is w = (1, −u/‖u‖), for s = (s_0, u). */
static void measure_second_order(const conic_point *at, conic_cone cone, conic_violation *found)
{
    double *w = at->cut;
    const double *s = at->s + cone.first;
    const double b = constants_of(at, cone);
    const double norm = dense_norm(cone.rows - 1, s + 1);
    const double missed = norm - s[0];
    const double allowance = conic_allowance(1, at->row_terms[cone.first], b);
    if (missed <= allowance) {
        return;
    }
    w[0] = 1;
    for (int64_t i = 1; i < cone.rows; i++) {
        w[i] = norm > 0 ? -s[i] / norm : 0;
    }
    const double terms = terms_of_cut(at, cone, w, least_size_in(at, cone, b));
    const double distance = fmax(second_order_distance(s[0], norm), 0);
    note_cut(found, missed - allowance, terms);
    found->distance = hypot(found->distance, conic_beyond_rounding(distance, 1, terms));
}

/* The slack of a PSD cone while it is being measured. */
typedef struct matrix_slack {
    const conic_point *at;
    conic_cone cone;
    double least_size;
    double *S;
    double *allowance; /* for each diagonal entry */
    double *V;         /* eigenvectors */
    double *lambda;
} matrix_slack;

/* Returns vᵀSv, and leaves svec(vvᵀ) in the point's `cut`. */
static double slack_along(const conic_point *at, conic_cone cone, const double *v)
{
    double *w = at->cut;
    for (int64_t j = 0; j < cone.size; j++) {
        for (int64_t i = 0; i < j; i++) {
            *w++ = sqrt(2) * v[i] * v[j];
        }
        *w++ = v[j] * v[j];
    }
    return dense_dot(cone.rows, at->cut, at->s + cone.first);
}

/* The cut of a vector v is vᵀSv ≥ 0. Returns its terms. */
static double cut_along(const matrix_slack *m, const double *v, conic_violation *found)
{
    double value = slack_along(m->at, m->cone, v);
    for (int64_t j = 0; j < m->cone.size; j++) {
        value += m->allowance[j] * v[j] * v[j];
    }
    const double terms = terms_of_cut(m->at, m->cone, m->at->cut, m->least_size);
    note_cut(found, -value, terms);
    return terms;
}

/* The distance from the cone, and the cuts along the eigenvectors of S. */
static cqsdo_code measure_eigenvalues(const matrix_slack *m, conic_violation *found, char *message)
{
    const int64_t n = m->cone.size;
    dense_copy(n * n, m->S, m->V);
    const cqsdo_code code = host_eigen(n, m->V, true, m->lambda, message);
    for (int64_t k = 0; code == CQSDO_OK && k < n && m->lambda[k] < 0; k++) {
        const double terms = k < MOST_CUTS ? cut_along(m, m->V + k * n, found) : 0;
        found->distance = hypot(found->distance, conic_beyond_rounding(m->lambda[k], n, terms));
    }
    return code;
}

/* The cuts along the eigenvectors of DSD, in which no entry is above 1. They find a violation that
 * is below the rounding in the norm of S. */
static cqsdo_code cut_after_equilibration(const matrix_slack *m, double *d, conic_violation *found,
                                          char *message)
{
    const int64_t n = m->cone.size;
    const double *terms = m->at->row_terms + m->cone.first;
    for (int64_t j = 0; j < n; j++) {
        double size = terms[conic_svec_index(j, j)];
        for (int64_t i = 0; i < n; i++) {
            const double entry = fabs(m->S[j * n + i]);
            const double other = fmax(terms[conic_svec_index(i, i)], entry);
            size = entry > 0 ? fmax(size, entry / other * entry) : size;
        }
        d[j] = size > 0 ? 1 / sqrt(size) : 1;
        m->S[j * (n + 1)] += m->allowance[j];
    }
    block_rescale(block_psd(n), d, m->S);
    const cqsdo_code code = host_eigen(n, m->S, true, m->lambda, message);
    for (int64_t k = 0; code == CQSDO_OK && k < n && k < MOST_CUTS && m->lambda[k] < 0; k++) {
        double *v = m->S + k * n;
        for (int64_t j = 0; j < n; j++) {
            v[j] *= d[j];
        }
        (void)cut_along(m, v, found);
    }
    return code;
}

static cqsdo_code measure_matrix(const conic_point *at, conic_cone cone, pool *scratch,
                                 conic_violation *found, char *message)
{
    const int64_t n = cone.size;
    const double b = constants_of(at, cone);
    const matrix_slack m = {at,
                            cone,
                            least_size_in(at, cone, b),
                            .S = POOL_TAKE(scratch, n * n, double),
                            .allowance = POOL_TAKE(scratch, n, double),
                            .V = POOL_TAKE(scratch, n * n, double),
                            .lambda = POOL_TAKE(scratch, n, double)};
    double *d = POOL_TAKE(scratch, n, double);
    if (scratch->failed) {
        return FAIL_MEMORY(message);
    }
    conic_unpack(block_psd(n), at->s + cone.first, m.S);
    for (int64_t j = 0; j < n; j++) {
        m.allowance[j] = conic_allowance(n, at->row_terms[cone.first + conic_svec_index(j, j)], b);
    }
    if (dense_is_definite_with(n, m.S, (diagonal_shift){m.allowance, 1, INFINITY}, m.V)) {
        return CQSDO_OK;
    }
    const cqsdo_code code = measure_eigenvalues(&m, found, message);
    return code == CQSDO_OK ? cut_after_equilibration(&m, d, found, message) : code;
}

cqsdo_code conic_measure_slack(const conic_point *at, conic_cone cone, conic_violation *found,
                               char *message)
{
    pool scratch = {0};
    cqsdo_code code = CQSDO_OK;
    if (cone.kind == CQSDO_CONE_PSD) {
        code = measure_matrix(at, cone, &scratch, found, message);
    } else if (cone.kind == CQSDO_CONE_SECOND_ORDER) {
        measure_second_order(at, cone, found);
    } else {
        measure_rows(at, cone, found);
    }
    pool_release(&scratch);
    return code;
}

/* ---- Multipliers ---- */

static void project_rows(int64_t count, const double *z, const double *s, conic_projection *found)
{
    norm_sum negative = {0};
    for (int64_t k = 0; k < count; k++) {
        norm_add(&negative, fmin(z[k], 0));
        found->hidden_gap -= fmin(z[k], 0) * s[k];
    }
    found->distance = norm_value(negative);
}

static void project_second_order(int64_t count, const double *z, const double *s,
                                 conic_projection *found)
{
    const double norm = dense_norm(count - 1, z + 1);
    found->distance = fmax(second_order_distance(z[0], norm) - dense_rounding(1, norm), 0);
    if (norm < -z[0]) { /* the projection is 0 */
        found->hidden_gap = -dense_dot(count, z, s);
    } else if (found->distance > 0) {
        found->hidden_gap =
            found->distance * (s[0] - dense_dot(count - 1, z + 1, s + 1) / norm) / sqrt(2);
    }
}

static cqsdo_code project_matrix(const conic_point *at, conic_cone cone, conic_projection *found,
                                 char *message)
{
    const int64_t n = cone.size;
    const double rounding = dense_rounding(n, dense_norm(cone.rows, at->z + cone.first));
    pool scratch = {0};
    double *Z = POOL_TAKE(&scratch, n * n, double);
    double *lambda = POOL_TAKE(&scratch, n * n, double); /* at first, room for the factor */
    cqsdo_code code = scratch.failed ? FAIL_MEMORY(message) : CQSDO_OK;
    if (code == CQSDO_OK) {
        conic_unpack(block_psd(n), at->z + cone.first, Z);
    }
    if (code == CQSDO_OK && !dense_is_definite(n, Z, rounding, lambda)) {
        code = host_eigen(n, Z, true, lambda, message);
        norm_sum negative = {0};
        for (int64_t k = 0; k < n && lambda[k] < 0; k++) {
            norm_add(&negative, lambda[k]);
            if (lambda[k] < -rounding) {
                found->hidden_gap -= lambda[k] * slack_along(at, cone, Z + k * n);
            }
        }
        found->distance = fmax(norm_value(negative) - rounding, 0);
    }
    pool_release(&scratch);
    return code;
}

cqsdo_code conic_project_multipliers(const conic_point *at, conic_cone cone,
                                     conic_projection *found, char *message)
{
    *found = (conic_projection){0};
    if (cone.kind == CQSDO_CONE_SECOND_ORDER) {
        project_second_order(cone.rows, at->z + cone.first, at->s + cone.first, found);
    } else if (cone.kind == CQSDO_CONE_NONNEGATIVE) {
        project_rows(cone.rows, at->z + cone.first, at->s + cone.first, found);
    }
    return cone.kind == CQSDO_CONE_PSD ? project_matrix(at, cone, found, message) : CQSDO_OK;
}
