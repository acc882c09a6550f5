#include "algebra/lanczos.h"

#include "backend/lanczos_recurrence.h"
#include "cone/operations.h"

enum {
    FEWEST_STEPS = 6, /* before which a small residual may be luck */
    MOST_STEPS = 60,
    MOST_QUEUED = 20 /* between two looks; most runs end at the first test, or take 20 to 40 */
};

/* Up to this many entries, as in one block of order 25, the host finds the least eigenvalue in less
 * time than it takes to launch the steps of a Lanczos run. */
static const int64_t SMALL_SPACE = 640;

void lanczos_create(lanczos *l, space *s)
{
    l->space = s;
    if (s->layout.entries <= SMALL_SPACE) {
        l->host_copy = SPACE_TAKE(s, s->layout.entries, double);
    }
    l->start = space_probe(s);
    if (s->layout.degree < s->layout.rows) { /* no product brings back an entry that starts as 0 */
        FOR_GROUPS (g, s) {
            if (operations_of(g)->confine) {
                operations_of(g)->confine(s, g, rows_of(l->start, g));
            }
        }
        vector_scale(s->device, s->layout.rows, l->start,
                     1 / vector_norm(s->device, s->layout.rows, l->start), l->start);
    }
    for (int k = 0; k < 3; k++) {
        l->vectors[k] = space_vector(s);
    }
    l->solved = space_vector(s);
    l->scalars = backend_array(s->device, (int64_t)MOST_STEPS * LANCZOS_SCALARS);
}

typedef struct search {
    const lanczos *owner;
    pencil line;
} search;

/* out = L⁻¹ D L⁻ᵀ v */
static void apply(void *context, array out, array v)
{
    const lanczos *l = ((const search *)context)->owner;
    const pencil p = ((const search *)context)->line;
    space *s = l->space;
    if (p.sparse) {
        vector_scale(s->device, s->layout.rows, l->solved, 1, v);
        sparse_factor_apply_relative(p.sparse, out, p.D, l->solved);
        return;
    }
    FOR_GROUPS (g, s) {
        operations_of(g)->apply_related(s, g, out, p.L, p.D, v, l->solved);
    }
}

/* Queues steps from step k on, and waits for their scalars. Returns the number of steps so far. */
static int64_t look_ahead(const lanczos *l, pencil p, int64_t k, double *scalars)
{
    const space *s = l->space;
    const double cost = COST_OF_PASS * (double)s->layout.entries;
    const int64_t most = k == 0 ? FEWEST_STEPS : (2 * k < MOST_QUEUED ? 2 * k : MOST_QUEUED);
    const int64_t wanted = k + backend_steps_between_looks(s->device, cost, most);
    const int64_t end = wanted < MOST_STEPS ? wanted : MOST_STEPS;
    const linear_operator A = {s->device, s->layout.rows, &(search){l, p}, apply};
    const lanczos_basis basis = {
        l->start, {l->vectors[0], l->vectors[1], l->vectors[2]}, l->scalars};
    for (int64_t j = k; j < end; j++) {
        lanczos_step(A, &basis, j);
    }
    backend_download(s->device, scalars, l->scalars, end * LANCZOS_SCALARS);
    return end;
}

/* Every second step, it finds the least Ritz value, whose residual bounds its error. It ends when
 * that error is small, or when even four times the error would leave the step at its limit. */
static double estimate(const lanczos *l, pencil p, double limit, double accuracy)
{
    const double breakdown = 1e-12; /* a relative off-diagonal entry that is only rounding */
    double scalars[MOST_STEPS * LANCZOS_SCALARS];
    double bound = NAN; /* below the least eigenvalue, if the Ritz value is on its way there */
    int64_t known = 0;
    for (int64_t k = 0; k < MOST_STEPS; k++) {
        known = k < known ? known : look_ahead(l, p, k, scalars);
        l->space->clock->effort.lanczos_steps++;

        const double size = fabs(lanczos_alpha(scalars, k)) + 1 / limit;
        const bool exhausted = !(lanczos_beta(scalars, k) > breakdown * size);
        if (exhausted || (k + 1 >= FEWEST_STEPS && k % 2 == 1)) {
            const ritz_value least = lanczos_least(scalars, k + 1, 1);
            bound = least.value - least.residual;
            if (exhausted || least.residual <= accuracy * fabs(least.value) ||
                least.value - 4 * least.residual > -1 / limit) {
                break;
            }
        }
    }
    return bound;
}

static double least_on_host(const lanczos *l, array D)
{
    const space *s = l->space;
    backend_download(s->device, l->host_copy, D, s->layout.entries);
    double least = INFINITY;
    FOR_GROUPS (g, s) {
        for (int64_t b = 0; b < g->count; b++) {
            double *block = l->host_copy + g->first_entry + b * g->order * g->order;
            double own = block[0];
            if (g->order > 1) {
                tridiagonal T;
                tridiagonal_reduce(&T, g->order, block);
                own = tridiagonal_least(&T, NULL);
            }
            if (!isfinite(own)) {
                return NAN;
            }
            least = own < least ? own : least;
        }
    }
    return least;
}

double lanczos_step_length(const lanczos *l, pencil p, double limit, double accuracy)
{
    space *s = l->space;
    const bool form =
        !p.sparse && p.L.address &&
        (l->host_copy || layout_largest_order(&s->layout) <= s->device->costs.largest_formed);
    const array whole = form ? space_borrow(s) : NO_ARRAY;
    if (form) {
        FOR_GROUPS (g, s) {
            operations_of(g)->relate(s, g, whole, p.L, p.D);
        }
        p = (pencil){.D = whole};
    }
    const double least =
        l->host_copy && !p.sparse ? least_on_host(l, p.D) : estimate(l, p, limit, accuracy);
    space_release(s, whole);
    if (isnan(least)) {
        return 0;
    }
    return least < -1 / limit ? -1 / least : limit;
}
