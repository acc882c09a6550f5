/* The cone of positive semidefinite matrices. It is its own dual, and its product is (AB + BA)/2.
 */
#include "cone/psd.h"

#include "cone/spectrum.h"
#include "dense/dense.h"

int64_t psd_degree(int64_t order)
{
    return order;
}

static int64_t piece_order(int64_t order)
{
    return order;
}

static bool contains(int64_t order, const double *A, const diagonal_shift *shift, double *work)
{
    return dense_is_definite_with(order, A, *shift, work);
}

/* A factorisation that succeeds spares the eigenvalues. */
static cqsdo_code distance(int64_t order, const double *A, double *work, double *result,
                           char *message)
{
    double least = 0;
    cqsdo_code code = CQSDO_OK;
    if (!dense_is_definite(order, A, 0, work)) {
        dense_copy(order * order, A, work);
        code = dense_least_eigenvalue(order, work, &least, message);
    }
    *result = least < 0 ? -least : 0;
    return code;
}

/* ---- On a back end ---- */

void psd_identity(space *s, const group *g, array out, double a)
{
    space own = space_of_group(s, g);
    space_identity(&own, out, a);
}

bool psd_factor(space *s, const group *g, array X)
{
    return backend_cholesky(s->device, batch_of(X, g));
}

/* ---- Projection ---- */

bool psd_decompose(space *s, const group *g, decomposition d, bool vectors, arithmetic precision)
{
    return backend_eigen_to_host(s->device, batch_of(d.P, g), vectors, rows_of(d.w, g),
                                 d.host_w ? d.host_w + g->first_row : NULL, precision);
}

/* It takes only the columns where f is not 0. As a product FFᵀ, the result is PSD to its own
 * rounding, however large the other eigenvalues were. */
void psd_compose(space *s, const group *g, const composition *c)
{
    const int64_t n = g->order;
    const side own = spectrum_support(g, c->f);
    const array F = space_borrow(s);
    BACKEND_LAUNCH(s->device, rescale, g->count * own.count, n, 0, .out = F,
                   .X = array_at(blocks_of(c->P, g), own.first * n), .left = rows_of(c->left, g),
                   .right = array_at(rows_of(c->roots, g), own.first), .rows = n,
                   .columns = own.count, .sources = g->count, .stride = n * n, .vector_stride = n);
    backend_multiply(s->device,
                     (product){n, n, own.count, g->count, c->alpha, PLAIN(F), TRANSPOSED(F),
                               c->beta, blocks_of(c->out, g), true, c->precision});
    space_release(s, F);
}

static operand float_operand(float_array values, bool transposed, int64_t stride)
{
    return (operand){.values = array_of_floats(values), .transposed = transposed, .stride = stride};
}

/* A change D in P diag(w) Pᵀ changes its projection by P [K ∘ (PᵀDP)] Pᵀ, to first order, where
 * K_ij = (w_i⁺ + w_j⁺)/(|w_i| + |w_j|).
 *
 * With S the columns of P on the smaller side, the derivative for that side is H + Hᵀ, where
 *
 *     T = D S,    H = (T/2 + P [(K − ½) ∘ (PᵀT)]) Sᵀ,
 *
 * and K is halved between two columns of S. There it is then ½, so that a single block needs only
 * the other columns of P in the middle. That saves up to a quarter of the work. */
static void multiply_on_side(backend *device, const group *g, const cone_derivative *derivative,
                             double sign)
{
    const decomposition *at = &derivative->at;
    const int64_t n = g->order;
    const side own = spectrum_side(g, at->host_w, sign < 0);
    const side other = g->count == 1 ? spectrum_side(g, at->host_w, sign > 0) : (side){0, n};
    const float_array S = floats_at(derivative->P, g->first_entry + own.first * n);
    const float_array P = floats_at(derivative->P, g->first_entry + other.first * n);
    const float_array T = floats_in(at->P);
    const float_array G = floats_at(T, group_entries(g));
    const float_array full = derivative->full;
    const product steps[] = {
        {n, own.count, n, g->count, 1, float_operand(full, false, 0),
         float_operand(S, false, n * n), 0, array_of_floats(T), false, ON_FLOATS},
        {other.count, own.count, n, g->count, 1, float_operand(P, true, n * n),
         float_operand(T, false, 0), 0, array_of_floats(G), false, ON_FLOATS},
        {n, own.count, other.count, g->count, 1, float_operand(P, false, n * n),
         float_operand(G, false, 0), 0.5, array_of_floats(T), false, ON_FLOATS},
        {n, n, own.count, g->count, 1, float_operand(T, false, 0), float_operand(S, true, n * n), 0,
         array_of_floats(full), false, ON_FLOATS}};
    backend_multiply(device, steps[0]);
    backend_multiply(device, steps[1]);
    BACKEND_LAUNCH(device, damp, g->count * own.count, other.count, 0, .G = G,
                   .w = rows_of(at->w, g), .order = n, .first_row = other.first,
                   .rows = other.count, .first_column = own.first, .columns = own.count,
                   .sign = sign);
    backend_multiply(device, steps[2]);
    backend_multiply(device, steps[3]);
}

static void differentiate(space *s, const group *g, const cone_derivative *derivative,
                          float_array dX, float_array D)
{
    backend *device = s->device;
    const double *w = derivative->at.host_w;
    const double sign = spectrum_smaller_sign(g, w);
    const bool one_sign = spectrum_side(g, w, sign < 0).count == 0;
    BACKEND_LAUNCH(device, unpack, group_rows(g), g->order, 0, .full = derivative->full,
                   .packed = D, .order = g->order);
    if (!one_sign) {
        multiply_on_side(device, g, derivative, sign);
    }
    BACKEND_LAUNCH(device, pack, group_rows(g), g->order, 0, .packed = dX, .full = derivative->full,
                   .base = D, .order = g->order, .a = one_sign ? 0 : (float)sign,
                   .b = sign < 0 ? 1 : 0);
}

/* ---- Path-following ---- */

/* LᵀZL = SΛ²Sᵀ */
bool psd_complementarity(space *s, const group *g, const cone_scaling *nt, arithmetic precision)
{
    space own = space_of_group(s, g);
    const array ZL = space_borrow(&own);
    space_make_lower(&own, nt->L);
    space_multiply(&own, ZL, 1, PLAIN(nt->Z), LOWER(nt->L), 0, IN_DOUBLE);
    space_multiply(&own, nt->squares.P, 1, LOWER_TRANSPOSED(nt->L), PLAIN(ZL), 0, IN_DOUBLE);
    space_release(&own, ZL);
    bool definite = psd_decompose(s, g, nt->squares, true, precision);
    FOR_ROWS (i, g) {
        definite = definite && nt->squares.host_w[i] > 0 && isfinite(nt->squares.host_w[i]);
    }
    return definite;
}

/* G = L S Λ^(−½) */
void psd_scale(space *s, const group *g, const cone_scaling *nt)
{
    space own = space_of_group(s, g);
    const array LS = space_borrow(&own);
    space_multiply(&own, LS, 1, LOWER(nt->L), PLAIN(nt->squares.P), 0, IN_DOUBLE);
    space_rescale_transposed(&own, nt->G_transposed, nt->roots, LS, NO_ARRAY);
    space_release(&own, LS);
}

/* out_ij = (shift·I + a (AB + BA)/2)_ij · 2/(λ_i + λ_j) */
void psd_second_order(space *s, const group *g, const cone_target *t)
{
    space own = space_of_group(s, g);
    if (t->A.address == t->B.address && t->a == 1) {
        space_multiply_symmetric(&own, t->out, PLAIN(t->A), TRANSPOSED(t->A), t->precision);
    } else {
        space_multiply(&own, t->out, t->a, PLAIN(t->A), PLAIN(t->B), 0, t->precision);
        space_symmetrise(&own, t->out);
    }
    space_add_diagonal(&own, t->out, 0, NO_ARRAY, t->shift);
    space_spectral(&own, t->out, SPECTRAL_LYAPUNOV, t->lambda, t->out);
}

void psd_weigh(space *s, const group *g, array W, array X, double mu)
{
    (void)mu;
    vector_scale(s->device, group_entries(g), blocks_of(W, g), 1, blocks_of(X, g));
}

void psd_relate(space *s, const group *g, array out, array L, array D)
{
    space own = space_of_group(s, g);
    const array half = space_borrow(&own);
    space_copy(&own, half, D);
    space_solve(&own, L, false, half);
    space_transpose(&own, out, half);
    space_solve(&own, L, false, out);
    space_release(&own, half);
}

void psd_apply_related(space *s, const group *g, array out, array L, array D, array v, array work)
{
    space own = space_of_group(s, g);
    if (!L.address) {
        space_apply(&own, out, SYMMETRIC(D), v);
        return;
    }
    vector_scale(s->device, group_rows(g), rows_of(work, g), 1, rows_of(v, g));
    space_solve_vector(&own, L, true, work);
    space_apply(&own, out, SYMMETRIC(D), work);
    space_solve_vector(&own, L, false, out);
}

static const cone_operations operations = {
    .identity = psd_identity,
    .factor = psd_factor,
    .decompose = psd_decompose,
    .compose = psd_compose,
    .differentiate = differentiate,
    .complementarity = psd_complementarity,
    .scale = psd_scale,
    .second_order = psd_second_order,
    .weigh = psd_weigh,
    .relate = psd_relate,
    .apply_related = psd_apply_related,
};

const cone_kind cone_psd = {
    .storage = STORED_AS_MATRIX,
    .dual = &cone_psd,
    .floor = 0,
    .degree = psd_degree,
    .piece_order = piece_order,
    .scalar = &cone_nonnegative,
    .semidefinite = true,
    .contains = contains,
    .distance = distance,
    .operations = &operations,
};
