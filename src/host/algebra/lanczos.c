#include "algebra/lanczos.h"

#include "cone/operations.h"
#include "dense/host_algebra.h"

enum {
    FEWEST_STEPS = 6, /* before which a small residual may be luck */
    MOST_STEPS = 60,
    MOST_QUEUED = 20 /* between two looks; most runs end at the first test, or take 20 to 40 */
};

void lanczos_create(lanczos *l, space *s)
{
    l->space = s;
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

static void apply(const lanczos *l, array out, pencil p, array v)
{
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

/* Lanczos vector k, counted from 0. */
static array basis_vector(const lanczos *l, int64_t k)
{
    return k > 0 ? l->vectors[(k - 1) % 3] : l->start;
}

/* Without reorthogonalisation, which only the inner eigenvalues would need. */
static void queue_step(const lanczos *l, pencil p, int64_t k)
{
    backend *device = l->space->device;
    const int64_t n = l->space->layout.rows;
    const array scalars = array_at(l->scalars, k * LANCZOS_SCALARS);
    const array current = basis_vector(l, k);
    const array next = basis_vector(l, k + 1);
    apply(l, next, p, current);
    backend_dots_on_device(device, 1, &(dot){current, next, n},
                           array_at(scalars, LANCZOS_DIAGONAL));
    BACKEND_LAUNCH(device, lanczos, 1, n, 0, .scalars = scalars, .next = next, .current = current,
                   .previous = k > 0 ? basis_vector(l, k - 1) : NO_ARRAY);
    backend_dots_on_device(device, 1, &(dot){next, next, n}, array_at(scalars, LANCZOS_NORM));
    BACKEND_LAUNCH(device, lanczos, 1, n, 0, .scalars = scalars, .next = next);
}

/* Queues steps from step k on, and waits for their scalars. Returns the number of steps so far. */
static int64_t look_ahead(const lanczos *l, pencil p, int64_t k, double *scalars)
{
    const space *s = l->space;
    const double cost = COST_OF_PASS * (double)s->layout.entries;
    const int64_t most = k == 0 ? FEWEST_STEPS : (2 * k < MOST_QUEUED ? 2 * k : MOST_QUEUED);
    const int64_t wanted = k + backend_steps_between_looks(s->device, cost, most);
    const int64_t end = wanted < MOST_STEPS ? wanted : MOST_STEPS;
    for (int64_t j = k; j < end; j++) {
        queue_step(l, p, j);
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
    double diagonal[MOST_STEPS];
    double off_diagonal[MOST_STEPS];
    double ritz_vector[MOST_STEPS];
    double work[MOST_STEPS];
    double bound = NAN; /* below the least eigenvalue, if the Ritz value is on its way there */
    int64_t known = 0;
    for (int64_t k = 0; k < MOST_STEPS; k++) {
        known = k < known ? known : look_ahead(l, p, k, scalars);
        diagonal[k] = scalars[k * LANCZOS_SCALARS + LANCZOS_DIAGONAL];
        off_diagonal[k] = sqrt(scalars[k * LANCZOS_SCALARS + LANCZOS_NORM]);
        l->space->clock->effort.lanczos_steps++;

        const bool exhausted = !(off_diagonal[k] > breakdown * (fabs(diagonal[k]) + 1 / limit));
        if (exhausted || (k + 1 >= FEWEST_STEPS && k % 2 == 1)) {
            const double ritz =
                host_tridiagonal_least(k + 1, diagonal, off_diagonal, ritz_vector, work);
            const double residual = off_diagonal[k] * fabs(ritz_vector[k]);
            bound = ritz - residual;
            if (exhausted || residual <= accuracy * fabs(ritz) ||
                ritz - 4 * residual > -1 / limit) {
                break;
            }
        }
    }
    if (isnan(bound)) {
        return 0;
    }
    return bound < -1 / limit ? -1 / bound : limit;
}

double lanczos_step_length(const lanczos *l, pencil p, double limit, double accuracy)
{
    space *s = l->space;
    if (p.sparse || !p.L.address ||
        layout_largest_order(&s->layout) > s->device->costs.largest_formed) {
        return estimate(l, p, limit, accuracy);
    }
    const array whole = space_borrow(s);
    FOR_GROUPS (g, s) {
        operations_of(g)->relate(s, g, whole, p.L, p.D);
    }
    const double step = estimate(l, (pencil){.D = whole}, limit, accuracy);
    space_release(s, whole);
    return step;
}
