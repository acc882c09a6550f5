#include "newton/projection.h"

#include <float.h>

static bool is_diagonal(const projection *p)
{
    return p->kronecker.diagonal != NULL;
}

static array upload_power(projection *p, double exponent)
{
    space *s = p->it->space;
    const array result = space_vector(s);
    for (int64_t i = 0; i < s->layout.rows; i++) {
        p->host_weights[i] = pow(p->kronecker.diagonal[i], exponent);
    }
    backend_upload(s->device, result, p->host_weights, s->layout.rows);
    return result;
}

static void factor_metric(projection *p)
{
    space *s = p->it->space;
    if (is_diagonal(p)) {
        p->definite = true;
        p->R = upload_power(p, 0.5);
        p->root = upload_power(p, -0.5);
        p->U_inverse = upload_power(p, -1);
        return;
    }
    p->U_inverse = space_matrix(s);
    sparse_factor_create(&p->sparse, &p->kronecker.U.pattern);
    if (p->sparse.groups) {
        p->definite = sparse_factor_update(&p->sparse, p->kronecker.U.values, space_cholesky);
        space_identity(s, p->U_inverse, 1);
        sparse_factor_solve(&p->sparse, p->U_inverse);
        return;
    }
    p->R = space_matrix(s);
    space_copy(s, p->R, p->kronecker.U.values);
    p->definite = space_cholesky(s, p->R);
    if (p->definite) {
        space_make_lower(s, p->R);
        space_invert(s, p->U_inverse, p->R);
    }
}

void projection_create(projection *p, iterate *it)
{
    space *s = it->space;
    *p = (projection){.it = it};
    space_reserve(s, WORKSPACE_EIGEN);
    kronecker_create(&p->kronecker, &it->Q, it->model, false);
    p->P = space_matrix(s);
    p->rows = space_matrix(s);
    p->K = space_matrix(s);
    p->w = space_vector(s);
    p->weights = space_vector(s);
    p->spare = constraints_vector(&it->A);
    p->host_w = SPACE_TAKE(s, s->layout.rows, double);
    p->host_weights = SPACE_TAKE(s, s->layout.rows, double);
    p->parts = SPACE_TAKE(s, s->layout.rows, double);
    p->sides = SPACE_TAKE(s, s->layout.group_count, side);
    if (space_ok(s)) {
        factor_metric(p);
    }
}

/* out = R⁻¹SR⁻ᵀ, where S is overwritten. */
static void whiten(const projection *p, array out, array S)
{
    space *s = p->it->space;
    if (is_diagonal(p)) {
        space_rescale(s, out, p->root, S, p->root);
    } else if (p->sparse.groups) {
        sparse_factor_divide(&p->sparse, S, true);
        space_transpose(s, out, S);
        sparse_factor_divide(&p->sparse, out, true);
    } else {
        space_solve(s, p->R, false, S);
        space_transpose(s, out, S);
        space_solve(s, p->R, false, out);
    }
}

/* S = R⁻ᵀS */
static void unwhiten(const projection *p, array S, array work)
{
    space *s = p->it->space;
    if (is_diagonal(p)) {
        space_rescale(s, S, p->root, S, NO_ARRAY);
    } else if (p->sparse.groups) {
        space_transpose(s, work, S);
        sparse_factor_divide(&p->sparse, work, false);
        space_transpose(s, S, work);
    } else {
        space_solve(s, p->R, true, S);
    }
}

bool projection_decompose(projection *p, array y, arithmetic precision)
{
    iterate *it = p->it;
    space *s = it->space;
    const array work = space_borrow(s);
    space_combine(s, work, -1, it->C, 0, NO_ARRAY);
    constraints_add_adjoint(&it->A, work, 1, y);
    whiten(p, p->P, work);
    const bool decomposed =
        cones_decompose(s, (decomposition){p->P, p->w, p->host_w}, true, precision);
    if (decomposed) {
        unwhiten(p, p->P, work);
    }
    space_release(s, work);
    return decomposed;
}

/* out = diag(weights) Fᵀ, for those columns of F. */
static void take_rows(backend *device, const group *g, side columns, array out, array F,
                      array weights)
{
    const int64_t n = g->order;
    BACKEND_LAUNCH(device, rescale, group_rows(g), columns.count, 0, .out = out,
                   .X = array_at(blocks_of(F, g), columns.first * n),
                   .left = array_at(rows_of(weights, g), columns.first), .rows = columns.count,
                   .columns = n, .sources = g->count, .stride = n * n, .vector_stride = n,
                   .transpose = true);
}

/* Prepares to write out = F diag(f) Fᵀ, where f is w⁺ or, with `dual`, w⁻. */
static composition take_part(const projection *p, array out, array F, bool dual)
{
    space *s = p->it->space;
    FOR_GROUPS (g, s) {
        FOR_ROWS (i, g) {
            const double w = p->host_w[i];
            p->parts[i] = dual ? cone_dual_part(g->cone, w) : cone_primal_part(g->cone, w);
        }
    }
    cones_upload_roots(s, p->weights, p->parts, p->host_weights);
    return (composition){out, F, .f = p->parts, .roots = p->weights, .alpha = 1};
}

void projection_constrain(const projection *p, array out)
{
    const constraints *A = &p->it->A;
    space *s = p->it->space;
    const array sampled = space_borrow(s);
    const array F = space_borrow(s);
    const composition X = take_part(p, sampled, p->P, false);
    FOR_GROUPS (g, s) {
        if (g->order == 1) { /* sampling would save nothing */
            operations_of(g)->compose(s, g, &X);
            continue;
        }
        const side columns = spectrum_support(g, p->parts);
        take_rows(s->device, g, columns, F, p->P, p->weights);
        pattern_sample_group(&A->pattern, g, blocks_of(sampled, g), 1, F, F, columns.count, true,
                             IN_DOUBLE);
    }
    constraints_apply(A, out, sampled);
    space_release(s, sampled);
}

void projection_prepare(projection *p)
{
    space *s = p->it->space;
    double *w = p->host_weights;
    /* K depends on the heights above the cone's floor. They are kept finite, where K is 1. */
    FOR_GROUPS (g, s) {
        FOR_ROWS (i, g) {
            w[i] = fmin(p->host_w[i] - g->cone->floor, DBL_MAX / 4);
        }
    }
    double saving = 0;
    FOR_GROUPS (g, s) {
        const int64_t fewer = spectrum_side(g, w, false).count - spectrum_side(g, w, true).count;
        saving += (double)fewer * (double)group_entries(g);
    }
    p->negative = saving > 0;
    backend_upload(s->device, p->w, w, s->layout.rows);
    FOR_GROUPS (g, s) {
        const side own = p->sides[g - s->layout.groups] = spectrum_side(g, w, p->negative);
        take_rows(s->device, g, own, blocks_of(p->rows, g), p->P, NO_ARRAY);
        /* K's rows for the side stand for its columns too, so the product is doubled. The square
         * where those rows and columns overlap would then count twice, and is halved. */
        BACKEND_LAUNCH(s->device, spectral, group_rows(g), own.count, 0, .out = blocks_of(p->K, g),
                       .v = rows_of(p->w, g), .order = g->order, .first = own.first,
                       .function = p->negative ? SPECTRAL_NEGATIVE : SPECTRAL_POSITIVE,
                       .rows = own.count, .overlap = 0.5);
    }
}

/* out = S U⁻¹ */
static void multiply_by_inverse(const projection *p, array out, array S, arithmetic precision)
{
    if (p->sparse.groups) {
        space_copy(p->it->space, out, S);
        sparse_factor_solve(&p->sparse, out);
    } else {
        space_multiply(p->it->space, out, 1, PLAIN(S), PLAIN(p->U_inverse), 0, precision);
    }
}

/* sampled = U⁻¹SU⁻¹ on A's pattern, where S has that pattern unless it is `full`. */
static void sample_no_cone(const projection *p, array sampled, array S, bool full,
                           arithmetic precision)
{
    space *s = p->it->space;
    const pattern *sparsity = &p->it->A.pattern;
    if (is_diagonal(p)) {
        space_rescale(s, sampled, p->U_inverse, S, p->U_inverse);
        return;
    }
    const array transposed = space_borrow(s);
    if (full) {
        multiply_by_inverse(p, transposed, S, precision);
    } else {
        pattern_multiply(sparsity, sampled, 1, p->U_inverse, S, PATTERN_SET, precision);
        space_transpose(s, transposed, sampled);
    }
    pattern_sample(sparsity, sampled, transposed, p->U_inverse, true, precision);
    space_release(s, transposed);
}

void projection_constrain_no_cone(const projection *p, array out, array S, arithmetic precision)
{
    const array sampled = space_borrow(p->it->space);
    sample_no_cone(p, sampled, S, S.address != p->it->A.image.address, precision);
    constraints_apply(&p->it->A, out, sampled);
    space_release(p->it->space, sampled);
}

void projection_apply_no_cone(void *context, array out, array v)
{
    const projection *p = context;
    projection_constrain_no_cone(p, out, constraints_adjoint(&p->it->A, v), IN_DOUBLE);
}

void projection_diagonal_no_cone(void *context, array out)
{
    const projection *p = context;
    if (!is_diagonal(p)) {
        space_diagonal(p->it->space, p->weights, p->U_inverse);
    }
    const array diagonal = is_diagonal(p) ? p->U_inverse : p->weights;
    constraints_sandwich_diagonal(&p->it->A, out, diagonal, diagonal);
}

static product thin_product(const group *g, side own, array out, array F, operand square,
                            arithmetic precision)
{
    return (product){own.count, g->order, g->order, g->count, 1,        PLAIN(F),
                     square,    0,        out,      false,    precision};
}

void projection_apply(const projection *p, array out, array v, arithmetic precision)
{
    const constraints *A = &p->it->A;
    space *s = p->it->space;
    const array S = constraints_adjoint(A, v);
    const array sampled = space_borrow(s);
    const array F = space_borrow(s);
    const array G = space_borrow(s);
    FOR_GROUPS (g, s) {
        const side own = p->sides[g - s->layout.groups];
        const array rows = blocks_of(p->rows, g);
        const array P = blocks_of(p->P, g);
        pattern_multiply_group(&A->pattern, g, F, 1, rows, own.count, blocks_of(S, g), PATTERN_SET,
                               precision);
        backend_multiply(s->device, thin_product(g, own, G, F, PLAIN(P), precision));
        vector_entrywise(s->device, own.count * group_rows(g), G, 1, blocks_of(p->K, g), G,
                         NO_ARRAY);
        backend_multiply(s->device, thin_product(g, own, F, G, TRANSPOSED(P), precision));
        pattern_sample_group(&A->pattern, g, blocks_of(sampled, g), 2, rows, F, own.count, false,
                             precision);
    }
    constraints_apply(A, out, sampled);
    space_release(s, sampled);
    if (p->negative) {
        projection_constrain_no_cone(p, p->spare, S, precision);
        vector_combine(s->device, A->m, out, 1, p->spare, -1, out);
    }
}

void projection_diagonal(projection *p, array out, arithmetic precision)
{
    const constraints *A = &p->it->A;
    space *s = p->it->space;
    const array sampled = space_borrow(s);
    const array F = space_borrow(s);
    const array G = space_borrow(s);
    FOR_GROUPS (g, s) {
        const side own = p->sides[g - s->layout.groups];
        const array rows = blocks_of(p->rows, g);
        const array P = blocks_of(p->P, g);
        vector_entrywise(s->device, group_entries(g), F, 1, P, P, NO_ARRAY);
        backend_multiply(s->device,
                         thin_product(g, own, G, blocks_of(p->K, g), TRANSPOSED(F), precision));
        vector_entrywise(s->device, own.count * group_rows(g), F, 1, rows, rows, NO_ARRAY);
        pattern_sample_group(&A->pattern, g, blocks_of(sampled, g), 2, F, G, own.count, false,
                             precision);
    }
    constraints_apply_squares(A, out, sampled);
    space_release(s, sampled);
    if (p->negative) {
        projection_diagonal_no_cone(p, p->spare);
        vector_combine(s->device, A->m, out, 1, p->spare, -1, out);
    }
}

void projection_expose(const projection *p)
{
    iterate *it = p->it;
    space *s = it->space;
    const array RS = space_borrow(s); /* = UP */
    if (is_diagonal(p)) {
        space_rescale(s, RS, p->R, p->P, NO_ARRAY);
        space_rescale(s, RS, p->R, RS, NO_ARRAY);
    } else {
        space_transpose(s, RS, p->P);
        pattern_multiply(&p->kronecker.U.pattern, it->Z, 1, RS, p->kronecker.U.values, PATTERN_SET,
                         IN_DOUBLE);
        space_transpose(s, RS, it->Z);
    }
    const composition X = take_part(p, it->X, p->P, false);
    cones_compose(s, &X);
    const composition Z = take_part(p, it->Z, RS, true);
    cones_compose(s, &Z);
    space_release(s, RS);
}
