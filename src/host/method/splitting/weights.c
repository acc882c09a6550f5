#include "method/splitting/weights.h"

#include "backend/lanczos_recurrence.h"
#include "dense/dense.h"

#include <float.h>
#include <stdlib.h>

/* d² starts between these multiples of its median. Heavy rows gain from a larger penalty. Light
 * ones gain little from a smaller, and their bounds, such as a fixed diagonal, then converge
 * slowly. */
static const double least_ratio = 0.5;
static const double largest_ratio = 30;

enum {
    MEDIAN_SAMPLES = 4001,
    LANCZOS_STEPS = 8 /* enough for the ends of a spectrum to within a few per cent */
};

static bool is_entrywise(const model_q *Q)
{
    return !Q->lyapunov && Q->congruence_count == 0 && Q->coupling.count == 0 &&
           Q->callback_count == 0;
}

/* Adds the diagonal of Q's terms to the weights of one block, which starts at these places. `u`
 * has room for a column. */
static void add_block_diagonal(const model_q *Q, int64_t n, int64_t first_entry, int64_t first_row,
                               double *W, double *u)
{
    for (int64_t k = 0; k < n * n; k++) {
        W[k] = (Q->identity ? Q->identity[first_row] : 0) +
               (Q->hadamard ? Q->hadamard[first_entry + k] : 0);
    }
    for (int64_t c = Q->lyapunov ? -1 : 0; c < Q->congruence_count; c++) {
        const double *M = (c < 0 ? Q->lyapunov : Q->congruences[c].U) + first_entry;
        for (int64_t i = 0; i < n; i++) {
            u[i] = M[i * (n + 1)];
        }
        for (int64_t j = 0; j < n; j++) {
            for (int64_t i = 0; i < n; i++) {
                W[j * n + i] += c < 0 ? (u[i] + u[j]) / 2 : Q->congruences[c].sign * u[i] * u[j];
            }
        }
    }
}

/* The diagonal of Q, but for callbacks, whose diagonal is unknown. They stay in rest(X). */
static double *diagonal_of(const q_operator *Q)
{
    space *s = Q->space;
    double *W = SPACE_TAKE(s, s->layout.entries, double);
    double *u = SPACE_TAKE(s, layout_largest_order(&s->layout), double);
    FOR_GROUPS (g, s) {
        const int64_t n = g->order;
        for (int64_t b = 0; space_ok(s) && b < g->count; b++) {
            const int64_t first = g->first_entry + b * n * n;
            add_block_diagonal(Q->terms, n, first, g->first_row + b * n, W + first, u);
        }
    }
    q_operator_add_coupling_diagonal(Q, W);
    return W;
}

static int compare_numbers(const void *first, const void *second)
{
    const double a = *(const double *)first;
    const double b = *(const double *)second;
    return (a > b) - (a < b);
}

/* Sorts the values in place. The median of none is 0. */
static double median(double *values, int64_t count)
{
    qsort(values, (size_t)count, sizeof *values, compare_numbers);
    return count > 0 ? values[count / 2] : 0;
}

/* The mean logarithm of the positive values, or NaN if there are none. A running product spares
 * all but a few of the logarithms. */
static double mean_logarithm(const double *values, int64_t count)
{
    const double far = 1e100;
    double sum = 0;
    double running = 1;
    int64_t positive = 0;
    for (int64_t i = 0; i < count; i++) {
        positive += values[i] > 0;
        running *= values[i] > 0 ? values[i] : 1;
        if (running > far || running < 1 / far) {
            sum += log(running);
            running = 1;
        }
    }
    return positive > 0 ? (sum + log(running)) / (double)positive : NAN;
}

void weights_even_out(int64_t rows, double *f, double *work)
{
    int64_t known = 0;
    for (int64_t i = 0; i < rows; i++) {
        if (isfinite(f[i])) {
            work[known++] = f[i];
        }
    }
    const double middle = median(work, known);
    for (int64_t i = 0; i < rows; i++) {
        const double ratio = isfinite(f[i]) ? exp(f[i] - middle) : 1;
        f[i] = sqrt(fmax(least_ratio, fmin(ratio, largest_ratio)));
    }
}

/* Fits log W_ij by f_i + f_j in each block, and sets d from f. */
static void even_out_rows(weights *w, space *s, double *work)
{
    double *f = w->d;
    FOR_GROUPS (g, s) {
        const int64_t n = g->order;
        for (int64_t first = 0; first < group_rows(g); first += n) {
            double *own = f + g->first_row + first;
            int64_t known = 0;
            double sum = 0;
            for (int64_t j = 0; j < n; j++) {
                own[j] = mean_logarithm(w->host_W + g->first_entry + (first + j) * n, n);
                sum += isfinite(own[j]) ? own[j] : 0;
                known += isfinite(own[j]) ? 1 : 0;
            }
            for (int64_t j = 0; j < n; j++) {
                own[j] -= sum / (double)known / 2;
            }
        }
    }
    weights_even_out(s->layout.rows, f, work);
}

static double e_at(const weights *w, const layout *shape, int64_t position)
{
    const place at = layout_place(shape, position);
    const double *d = w->d + at.group->first_row + at.block * at.group->order;
    return d[at.row] * d[at.column];
}

/* The median of a sample of the positive W/E². Multiples of the golden ratio are a low-discrepancy
 * sequence, so the sample does not alias with banded or block-structured weights. */
static double typical_weight(const weights *w, const layout *shape, double *work)
{
    const double golden = 0.6180339887498949;
    const bool all = shape->entries <= MEDIAN_SAMPLES;
    int64_t count = 0;
    for (int64_t k = 0; k < (all ? shape->entries : MEDIAN_SAMPLES); k++) {
        const int64_t at =
            all ? k : (int64_t)(fmod((double)k * golden, 1) * (double)shape->entries);
        const double E = e_at(w, shape, at);
        work[count] = w->host_W[at] / (E * E);
        count += work[count] > 0;
    }
    return median(work, count);
}

void weights_apply_rest(const weights *w, array out, array X, arithmetic precision)
{
    q_operator_apply(w->Q, out, X, precision);
    space_entrywise(w->Q->space, out, -1, w->W, X, out);
}

typedef struct scaled_rest {
    const weights *weights;
    array reciprocal_d;
} scaled_rest;

/* out = rest(X/E)/E, which is symmetric in the plain inner product. */
static void apply_scaled_rest(void *context, array out, array X)
{
    const scaled_rest *rest = context;
    space *s = rest->weights->Q->space;
    const array divided = space_borrow(s);
    space_rescale(s, divided, rest->reciprocal_d, X, rest->reciprocal_d);
    weights_apply_rest(rest->weights, out, divided, IN_SINGLE);
    space_rescale(s, out, rest->reciprocal_d, out, rest->reciprocal_d);
    space_release(s, divided);
}

/* The ends of the spectrum of the scaled rest, by Lanczos's method from the matrix v, which is
 * lost. `previous` and `next` are work. */
static void find_spectrum(scaled_rest rest, array v, array previous, array next, double ends[2])
{
    const double breakdown = 1e-8;
    space *s = rest.weights->Q->space;
    const linear_operator A = {s->device, s->layout.entries, &rest, apply_scaled_rest};
    const lanczos_basis basis = {
        v, {next, previous, v}, backend_array(s->device, (int64_t)LANCZOS_STEPS * LANCZOS_SCALARS)};
    double scalars[LANCZOS_STEPS * LANCZOS_SCALARS];
    double beta = space_norm(s, v);
    double largest = 0;
    int64_t steps = 0;
    space_combine(s, v, 1 / beta, v, 0, NO_ARRAY);
    for (; steps < LANCZOS_STEPS && beta > breakdown * largest; steps++) {
        lanczos_step(A, &basis, steps);
        backend_download(s->device, scalars, basis.scalars, (steps + 1) * LANCZOS_SCALARS);
        beta = lanczos_beta(scalars, steps);
        largest = fmax(largest, fmax(beta, fabs(lanczos_alpha(scalars, steps))));
    }
    if (steps > 0 && space_ok(s)) {
        ends[0] = lanczos_least(scalars, steps, 1).value;
        ends[1] = -lanczos_least(scalars, steps, -1).value;
    }
}

/* Writes rest(noise) to `image` on the host, with 0 where it is only rounding: the entries that
 * remain are those that the rest acts on. False if there are none. */
static bool probe_rest(const weights *w, double *image, array noise, array out)
{
    const double rounding = 1e-12;
    space *s = w->Q->space;
    uint64_t seed = 0;
    FOR_GROUPS (g, s) {
        for (int64_t b = 0; b < g->count; b++) {
            block_randomise(block_psd(g->order), &seed,
                            image + g->first_entry + b * g->order * g->order);
        }
    }
    backend_upload(s->device, noise, image, s->layout.entries);
    weights_apply_rest(w, out, noise, IN_DOUBLE);
    backend_download(s->device, image, out, s->layout.entries);
    bool any = false;
    for (int64_t k = 0; k < s->layout.entries; k++) {
        image[k] = fabs(image[k]) > rounding * fabs(w->host_W[k]) ? image[k] : 0;
        any = any || image[k] != 0;
    }
    return any;
}

/* W += shift · E² where `where` is not 0, but no lower than 0. */
static void shift_weights(const weights *w, double *W, double shift, const double *where)
{
    space *s = w->Q->space;
    FOR_GROUPS (g, s) {
        const int64_t n = g->order;
        for (int64_t j = 0; j < group_rows(g); j++) {
            const double *d = w->d + g->first_row + j - j % n;
            const double scale = shift * d[j % n] * d[j % n];
            for (int64_t i = 0, at = g->first_entry + j * n; i < n; i++, at++) {
                W[at] = fmax(W[at] + (where[at] != 0 ? scale * d[i] * d[i] : 0), 0);
            }
        }
    }
    backend_upload(s->device, w->W, W, s->layout.entries);
}

/* Moves a multiple of E² from rest(X) to W, so that the spectrum of the rest is centred on 0. */
static void centre_rest(weights *w, double *W, pool *temporary)
{
    space *s = w->Q->space;
    double *image = SPACE_TAKE_FROM(s, temporary, s->layout.entries, double);
    double *reciprocal = SPACE_TAKE(s, s->layout.rows, double);
    space_reserve_scratch(s, 6);
    if (!space_ok(s)) {
        return;
    }
    for (int64_t i = 0; i < s->layout.rows; i++) {
        reciprocal[i] = 1 / w->d[i];
    }
    const array reciprocal_d = backend_constant(s->device, reciprocal, s->layout.rows);
    const array v = space_borrow(s);
    const array previous = space_borrow(s);
    const array next = space_borrow(s);
    double ends[2] = {0};
    if (probe_rest(w, image, previous, v)) {
        find_spectrum((scaled_rest){w, reciprocal_d}, v, previous, next, ends);
        /* A spread of 0 would mean that there is no rest. It stays positive even if the rest looks
         * like a multiple of the identity, since the probe may have missed a part. */
        w->spread = fmax(ends[1] - ends[0], DBL_MIN);
        shift_weights(w, W, (ends[0] + ends[1]) / 2, image);
    }
    space_release(s, v);
}

/* Whether Q is a multiple of the identity, which needs no matrix of weights. */
static bool is_uniform(const model_q *Q, int64_t rows)
{
    bool uniform = is_entrywise(Q) && !Q->hadamard;
    for (int64_t i = 1; uniform && Q->identity && i < rows; i++) {
        uniform = Q->identity[i] == Q->identity[0];
    }
    return uniform;
}

void weights_create(weights *w, const q_operator *Q)
{
    space *s = Q->space;
    const model_q *terms = Q->terms;
    *w = (weights){.Q = Q, .d = SPACE_TAKE(s, s->layout.rows, double)};
    if (is_uniform(terms, s->layout.rows)) {
        w->typical = terms->identity ? terms->identity[0] : 0;
        for (int64_t i = 0; w->d && i < s->layout.rows; i++) {
            w->d[i] = 1;
        }
        return;
    }
    const bool hadamard_alone = is_entrywise(terms) && terms->hadamard && !terms->identity;
    pool temporary = {0};
    double *W = hadamard_alone ? NULL : diagonal_of(Q);
    double *work = SPACE_TAKE_FROM(s, &temporary, s->layout.rows + MEDIAN_SAMPLES, double);
    w->host_W = hadamard_alone ? terms->hadamard : W;
    w->W = hadamard_alone ? Q->hadamard : backend_constant(s->device, W, s->layout.entries);
    if (space_ok(s)) {
        even_out_rows(w, s, work);
    }
    if (space_ok(s) && !is_entrywise(terms)) {
        centre_rest(w, W, &temporary);
    }
    if (space_ok(s)) {
        w->typical = typical_weight(w, &s->layout, work);
    }
    pool_release(&temporary);
}
