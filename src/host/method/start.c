#include "method/start.h"

void start_create(start_workspace *w, space *s)
{
    space_reserve(s, WORKSPACE_EIGEN);
    w->values = space_vector(s);
    w->host_values = SPACE_TAKE(s, s->layout.rows, double);
    w->parts = SPACE_TAKE(s, s->layout.rows, double);
    w->host_roots = SPACE_TAKE(s, s->layout.rows, double);
}

void start_at(iterate *it, double x, double z)
{
    cones_identity(it->space, it->X, x);
    vector_zero(it->space->device, it->A.m, it->y);
    cones_identity(it->space, it->Z, z);
}

/* Infeasible path-following converges fast if the starting X and Z are larger than a solution,
 * whose size is unknown. A start that is too large costs an iteration or so, and one that is too
 * small costs many. So the large one is at least ten times the size of the scaled model's data.
 *
 * A quadratic term tends to hold the solution near the size of the data, and a start of that size
 * saves a third of the iterations. The embedding needs no larger one either. */
void start_cold(iterate *it, start_size size)
{
    const layout *shape = &it->space->layout;
    const double n = (double)layout_largest_order(shape);
    if (size == START_LARGE) {
        start_at(it, fmax(10, n), 10 * fmax(10, fmax(sqrt(n), it->norm_C)));
    } else {
        start_at(it, 1, 2 * fmax(it->norm_C / sqrt((double)shape->rows), 1));
    }
    iterate_factor(it);
}

/* out = unit · S diag(f) Sᵀ, where f has the primal or the dual part of each eigenvalue, plus the δ
 * that makes the product of the two μ. As δ(δ + depth) = μ, it falls with the distance from the
 * cone's floor, and is 0 for a free variable. */
static void compose_centred(const start_workspace *w, space *s, array out, array S, bool dual,
                            double mu, double unit)
{
    FOR_GROUPS (g, s) {
        FOR_ROWS (i, g) {
            const double value = w->host_values[i];
            const double depth = fabs(value - g->cone->floor);
            w->parts[i] =
                2 * mu / (depth + sqrt(depth * depth + 4 * mu)) +
                (dual ? cone_dual_part(g->cone, value) : cone_primal_part(g->cone, value));
        }
    }
    cones_upload_roots(s, w->values, w->parts, w->host_roots);
    cones_compose(s, &(composition){out, S, .f = w->parts, .roots = w->values, .alpha = unit});
}

/* Replaces X and Z by the pair with XZ = μI that has the same X/balance − balance·Z. In those
 * units, no eigenvalue of a complementary pair moves by more than √μ. */
static bool centre(const start_workspace *w, iterate *it, double mu, double balance)
{
    space *s = it->space;
    const array S = space_borrow(s);
    space_combine(s, S, 1 / balance, it->X, -balance, it->Z);
    const bool decomposed =
        cones_decompose(s, (decomposition){S, w->values, w->host_values}, true, IN_DOUBLE);
    if (decomposed) {
        compose_centred(w, s, it->X, S, false, mu, balance);
        compose_centred(w, s, it->Z, S, true, mu, 1 / balance);
    }
    space_release(s, S);
    return decomposed;
}

/* The solution of a similar problem lies on the boundary of the cone, where steps are too short to
 * remove its residuals. So it is moved back to the central path, to a gap that is a tenth of what
 * those residuals can add to the objective. An interior point with ten times that gap is kept. */
static bool start_warm(const start_workspace *w, iterate *it)
{
    const double closest = 1e-8; /* the least relative gap to go back to: the default tol */
    space *s = it->space;
    iterate_measure(it);
    const measures now = it->measures;
    const double norm_Z = space_norm(s, it->Z);
    const double disturbance =
        now.dual_norm * fmax(now.norm_X, 1) + now.primal_norm * fmax(now.norm_y, 1);
    const double gap = fmax(0.1 * disturbance, closest * (1 + fabs(now.objective)));
    if (now.gap >= 10 * gap && iterate_factor(it)) {
        return true;
    }
    const double mu = fmax(gap, now.gap) / layout_degree(&s->layout);
    const double balance = sqrt(fmax(now.norm_X, 1) / fmax(norm_Z, 1));
    return centre(w, it, mu, balance) && iterate_factor(it);
}

bool start_infeasible(const start_workspace *w, run *r, start_size size)
{
    iterate *it = r->it;
    const bool resumed = r->start == START_RESUME && iterate_factor(it);
    if (!resumed && (r->start == START_COLD || !start_warm(w, it))) {
        start_cold(it, size);
    }
    iterate_measure(it);
    return space_ok(it->space);
}
