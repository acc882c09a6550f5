#include "distributed/model.h"

#include "base/fail.h"
#include "distributed/backend/grid_backend.h"

#include <string.h>

/* C, the two bounds and Z here; X, V, the best V, the eigenvectors and a temporary in the
 * iteration. */
static const double FULL_MATRICES = 9;

/* W, E and a temporary for adapting E, unless all weights are the same. */
static const double WEIGHT_MATRICES = 3;

/* Each is a triangle of floats, and so a quarter of a matrix: eight, and Anderson's pairs. */
static const double PACKED_MATRICES = 8 + 2 * ANDERSON_MOST;

static bool has_weights(const statement *problem)
{
    return problem->entries.W.H || problem->given->covariance;
}

double fit_model_matrices(const statement *problem)
{
    return FULL_MATRICES + (has_weights(problem) ? WEIGHT_MATRICES : 0) + PACKED_MATRICES / 4 +
           GRID_BACKEND_MATRICES;
}

/* A variable with Y_ii = 0 cannot be scaled. The model gives it Y_ii = 1, and fixes the rest of its
 * row at 0, so that the cone keeps an interior. */
static fit_entry scaled_entry(const statement *problem, int64_t at, int64_t i, int64_t j)
{
    const fit_entry e = statement_entry(problem, at, i, j);
    const double scale = problem->roots[i] * problem->roots[j];
    if (i == j || scale == 0) {
        const double value = i == j;
        return (fit_entry){value, e.weight * scale * scale, {value, value}, 1};
    }
    return (fit_entry){e.target / scale,
                       e.weight * scale * scale,
                       {e.allowed.lower / scale, e.allowed.upper / scale},
                       1};
}

/* Sets d, which equilibrates the rows of W, and returns the geometric mean of the positive W/E².
 * `sums` starts as 2n zeros. */
static double equilibrate(const statement *problem, double *d, double *sums)
{
    const grid *g = problem->grid;
    const int64_t n = g->n;
    double *counts = sums + n;
    double last = 1;
    double logarithm = 0;
    FOR_ENTRIES (&g->local, at, i, j) {
        const double W = scaled_entry(problem, at, i, j).weight;
        if (W > 0) {
            logarithm = W == last ? logarithm : log(W);
            last = W;
            sums[j] += logarithm;
            counts[j]++;
        }
    }
    distribution_sum(&g->local, sums, 2 * n);
    double total = 0;
    double count = 0;
    for (int64_t j = 0; j < n; j++) {
        d[j] = counts[j] > 0 ? sums[j] / counts[j] : NAN;
        total += sums[j];
        count += counts[j];
    }
    weights_even_out(n, d, sums);
    for (int64_t j = 0; j < n; j++) {
        total -= 4 * counts[j] * log(d[j]);
    }
    return count > 0 ? exp(total / count) : 1;
}

static void fill(fit_model *m)
{
    const backend *device = m->space.device;
    const iteration_data *data = &m->iteration.data;
    double *C = grid_backend_local(device, data->C);
    double *W = grid_backend_local(device, data->W);
    double *lower = grid_backend_local(device, data->lower);
    double *upper = grid_backend_local(device, data->upper);
    double *V = fit_model_state(m);
    double sums[2] = {0};
    FOR_ENTRIES (&m->problem->grid->local, at, i, j) {
        const fit_entry e = scaled_entry(m->problem, at, i, j);
        const double weight = W ? e.weight / m->weight : 1;
        if (W) {
            W[at] = weight;
        }
        C[at] = -weight * e.target;
        lower[at] = e.allowed.lower;
        upper[at] = e.allowed.upper;
        V[at] = interval_clip(e.allowed, weight > 0 ? e.target : 0);
        sums[0] -= C[at] * e.target / 2;
        sums[1] += C[at] * C[at];
    }
    distribution_sum(&m->problem->grid->local, sums, 2);
    m->offset = sums[0];
    m->norm_C = sqrt(sums[1]);
}

/* An allocation may have failed on one rank alone. */
static cqsdo_code agree(const fit_model *m, char *message)
{
    grid *g = m->problem->grid;
    memcpy(g->cause, m->space.device->message, sizeof g->cause);
    return grid_agree(g, m->space.device->code, message);
}

cqsdo_code fit_model_create(fit_model *m, const statement *problem, char *message)
{
    const int64_t n = problem->grid->n;
    const cone_kind *kind = n > 1 ? &cone_psd : &cone_nonnegative;
    *m = (fit_model){.problem = problem, .block = {.order = n, .count = 1, .cone = kind}};
    space *s = &m->space;
    *s = (space){.clock = &m->clock, .layout = {1, &m->block, n * n, n, n}};
    watch_start(&m->clock, INFINITY);
    cqsdo_code code = grid_backend_open(problem->grid, &s->device, message);
    if (code != CQSDO_OK) {
        return code;
    }
    double *d = SPACE_TAKE(s, 3 * n, double);
    m->vectors = SPACE_TAKE(s, 2 * n, double);
    code = agree(m, message);
    if (code != CQSDO_OK) {
        return code;
    }
    m->weight = equilibrate(problem, d, d + n);
    for (int64_t i = 0; !has_weights(problem) && i < n; i++) {
        d[i] = 1; /* as it is already, but for rounding */
    }
    if (!isnormal(m->weight)) {
        return FAIL(message, CQSDO_ERROR_INPUT,
                    "the squared distance is out of the range of doubles");
    }
    iteration_data data = {
        .weight = 1, .d = d, .rescales = has_weights(problem), .memory = ANDERSON_MOST};
    data.C = space_matrix(s);
    data.W = has_weights(problem) ? space_matrix(s) : NO_ARRAY;
    data.lower = space_matrix(s);
    data.upper = space_matrix(s);
    data.X = space_matrix(s);
    m->Z = space_matrix(s);
    iteration_create(&m->iteration, s, data);
    m->best = iteration_state_create(&m->iteration);
    code = agree(m, message);
    if (code == CQSDO_OK) {
        fill(m);
    }
    return code;
}

void fit_model_destroy(fit_model *m)
{
    backend_close(m->space.device);
    pool_release(&m->space.memory);
}

double *fit_model_state(const fit_model *m)
{
    return grid_backend_local(m->space.device, m->iteration.point.V);
}

/* X − V = Z/Σ, and Σ has grown by the square of the change in E = d dᵀ. */
double *fit_model_resumable_state(const fit_model *m)
{
    const iteration *it = &m->iteration;
    double *V = fit_model_state(m);
    if (it->rescalings == 0) {
        return V;
    }
    const double *X = grid_backend_local(m->space.device, it->point.X);
    const double *d = it->projector.host_d;
    const double *first = it->rescaling.first_d;
    double *out = grid_backend_local(m->space.device, m->Z);
    FOR_ENTRIES (&m->problem->grid->local, at, i, j) {
        const double change = (d[i] * d[j]) / (first[i] * first[j]);
        out[at] = X[at] - change * change * (X[at] - V[at]);
    }
    return out;
}

const double *fit_model_iterate(const fit_model *m)
{
    return grid_backend_local(m->space.device, m->iteration.point.X);
}

fit_point fit_model_point(const fit_model *m, double *Y)
{
    const double *roots = m->problem->roots;
    const double *scaled = fit_model_iterate(m);
    double *Z = grid_backend_local(m->space.device, m->Z);
    iteration_expose(&m->iteration, m->Z);
    FOR_ENTRIES (&m->problem->grid->local, at, i, j) {
        const double scale = roots[i] * roots[j];
        Y[at] = scaled[at] * scale;
        Z[at] = scale > 0 ? Z[at] * m->weight / scale : 0;
    }
    return (fit_point){Y, Z, grid_backend_spare(m->space.device), m->vectors};
}
