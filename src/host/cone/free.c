/* Free variables: the cone is the whole space, and its dual is {0}. On a back end, each variable is
 * a block of order 1.
 *
 * There is no barrier, so e = 0 and Λ = 0, and no step is ever limited. A variable's row of the
 * Newton system would have a zero pivot, so a proximal term takes the barrier's place: with
 * dz = R_d + Q(dX) − Aᵀdy as for any variable,
 *
 *     dx + w dz = 0,    w = ξ²/μ,
 *
 * which is the weight that a non-negative variable of size ξ has on the central path. So the Schur
 * matrix stays positive definite, even with dependent columns, and is conditioned no worse than for
 * such a variable. Z does not move along dz, which remains in the dual residual and falls with μ.
 */
#include "cone/operations.h"
#include "dense/dense.h"

/* ξ² is this many times x² + max(1, μ), in the model's units. With less, x takes more steps to get
 * where it belongs; with much more, the free columns drown the rest of the Schur matrix in
 * rounding. */
static const double SIZE_FACTOR = 10;

static int64_t degree(int64_t order)
{
    (void)order;
    return 0;
}

static int64_t piece_order(int64_t order)
{
    (void)order;
    return 1;
}

/* NOLINTBEGIN(readability-non-const-parameter): the table sets the signatures */
static bool contains(int64_t order, const double *A, const diagonal_shift *shift, double *work)
{
    (void)order, (void)A, (void)shift, (void)work;
    return true;
}

static cqsdo_code distance(int64_t order, const double *A, double *work, double *result,
                           char *message)
{
    (void)order, (void)A, (void)work, (void)message;
    *result = 0;
    return CQSDO_OK;
}

/* A variable that is 0 has no size of its own, so only the largest shift counts. */
static bool is_zero(int64_t order, const double *A, const diagonal_shift *shift, double *work)
{
    (void)work;
    return dense_norm(order, A) <= shift->most;
}

static cqsdo_code distance_from_zero(int64_t order, const double *A, double *work, double *result,
                                     char *message)
{
    (void)work, (void)message;
    *result = dense_largest(order, A);
    return CQSDO_OK;
}
/* NOLINTEND(readability-non-const-parameter) */

/* ---- On a back end ---- */

static void clear(space *s, const group *g, array part)
{
    vector_zero(s->device, g->count, part);
}

static void add_constant(space *s, const group *g, array part, double value)
{
    BACKEND_LAUNCH(s->device, diagonal, 1, g->count, 0, .X = part, .order = 1, .keep = 1,
                   .shift = value);
}

static void identity(space *s, const group *g, array out, double a)
{
    (void)a;
    clear(s, g, blocks_of(out, g));
}

/* Every point is interior. Its factor is 1, so that dividing by it changes nothing. */
static bool factor(space *s, const group *g, array X)
{
    clear(s, g, blocks_of(X, g));
    add_constant(s, g, blocks_of(X, g), 1);
    return true;
}

/* ---- Projection ---- */

static bool decompose(space *s, const group *g, decomposition d, bool vectors, arithmetic precision)
{
    (void)vectors, (void)precision;
    vector_scale(s->device, g->count, rows_of(d.w, g), 1, blocks_of(d.P, g));
    if (d.host_w) {
        backend_queue_download(s->device, d.host_w + g->first_row, rows_of(d.w, g), g->count);
    }
    return factor(s, g, d.P);
}

/* f may be negative, so its roots are of no use. */
static void compose(space *s, const group *g, const composition *c)
{
    space own = space_of_group(s, g);
    const array term = space_borrow(&own);
    backend_upload(s->device, blocks_of(term, g), c->f + g->first_row, g->count);
    space_entrywise(&own, term, 1, term, c->P, NO_ARRAY);
    space_entrywise(&own, term, 1, term, c->P, NO_ARRAY);
    space_rescale(&own, term, c->left, term, c->left);
    space_combine(&own, c->out, c->alpha, term, c->beta, c->beta != 0 ? c->out : NO_ARRAY);
    space_release(&own, term);
}

static void differentiate(space *s, const group *g, const cone_derivative *d, float_array dX,
                          float_array D)
{
    (void)d;
    BACKEND_LAUNCH(s->device, mix, 1, g->count, 0, .out = dX, .x = {D}, .weight = {1}, .count = 1);
}

/* ---- Path-following ---- */

static bool complementarity(space *s, const group *g, const cone_scaling *nt, arithmetic precision)
{
    (void)s, (void)precision;
    FOR_ROWS (i, g) {
        nt->squares.host_w[i] = 0;
    }
    return nt->mu > 0;
}

static void weigh(space *s, const group *g, array W, array X, double mu)
{
    const array x = blocks_of(X, g);
    vector_entrywise(s->device, g->count, blocks_of(W, g), SIZE_FACTOR / mu, x, x, NO_ARRAY);
    /* On an infeasible problem μ grows with y. If dz did so too, y would never become a ray. */
    add_constant(s, g, blocks_of(W, g), SIZE_FACTOR / fmin(mu, 1));
}

/* With G = w^¼, the equation dX̃ + dZ̃ = 0 is dx + w dz = 0. */
static void scale(space *s, const group *g, const cone_scaling *nt)
{
    const array G = blocks_of(nt->G_transposed, g);
    weigh(s, g, nt->G_transposed, nt->X, nt->mu);
    BACKEND_LAUNCH(s->device, power, 1, g->count, 0, .out = G, .x = G, .root = true);
    BACKEND_LAUNCH(s->device, power, 1, g->count, 0, .out = G, .x = G, .root = true);
}

static void second_order(space *s, const group *g, const cone_target *t)
{
    clear(s, g, blocks_of(t->out, g));
}

static void relate(space *s, const group *g, array out, array L, array D)
{
    (void)L, (void)D;
    clear(s, g, blocks_of(out, g));
}

static void apply_related(space *s, const group *g, array out, array L, array D, array v,
                          array work)
{
    (void)L, (void)D, (void)v, (void)work;
    clear(s, g, rows_of(out, g));
}

static const cone_operations operations = {
    .identity = identity,
    .confine = clear,
    .factor = factor,
    .decompose = decompose,
    .compose = compose,
    .differentiate = differentiate,
    .complementarity = complementarity,
    .scale = scale,
    .second_order = second_order,
    .weigh = weigh,
    .relate = relate,
    .apply_related = apply_related,
};

/* No block of X lies in it, so it has only what the verifier asks of a Z. */
static const cone_kind zero = {
    .storage = STORED_AS_VECTOR,
    .piece_order = piece_order,
    .contains = is_zero,
    .distance = distance_from_zero,
};

const cone_kind cone_free = {
    .name = "free",
    .storage = STORED_AS_VECTOR,
    .dual = &zero,
    .floor = -INFINITY,
    .degree = degree,
    .piece_order = piece_order,
    .scalar = &cone_free,
    .contains = contains,
    .distance = distance,
    .operations = &operations,
};
