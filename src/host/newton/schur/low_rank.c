#include "newton/schur/low_rank.h"

enum {
    MOST_SHIFTS = 24, /* a bound for the arrays; the need grows with the logarithm of γ's range */
    LARGEST_CHUNK = 8 /* the most terms in one batched product, each of which takes six matrices */
};

void low_rank_create(low_rank *expansion, space *s)
{
    const int64_t fitting = s->device->chunk_entries / (6 * s->layout.entries);
    const int chunk = fitting < 1 ? 1 : (int)(fitting < LARGEST_CHUNK ? fitting : LARGEST_CHUNK);
    const int64_t matrices = 2 * (int64_t)chunk;
    *expansion = (low_rank){.space = s, .chunk = chunk};
    expansion->shift_counts = SPACE_TAKE(s, s->layout.group_count, int);
    expansion->weights = SPACE_TAKE(s, matrices * s->layout.rows, double);
    expansion->device_weights = backend_array(s->device, matrices * s->layout.rows);
    expansion->scaled = backend_array(s->device, matrices * s->layout.entries);
    expansion->copies = backend_array(s->device, matrices * s->layout.entries);
    expansion->products = backend_array(s->device, matrices * s->layout.entries);
}

/* The range of c over one block. */
typedef struct spectrum {
    /* A smaller γ is raised to this, which changes no K_ij by more than a quarter of ε. */
    double floor;
    double least;
    double most;
} spectrum;

static spectrum spectrum_of(int64_t n, const double *gamma)
{
    spectrum range = {LOW_RANK_ERROR / 4 / fmax(gamma[n - 1], 1), INFINITY, 0};
    for (int64_t i = 0; i < n; i++) {
        const double x = fmax(gamma[i], range.floor);
        range.least = fmin(range.least, x + 1 / x);
        range.most = fmax(range.most, x + 1 / x);
    }
    return range;
}

/* The shifts are in geometric progression over the range. The outer ones lie 0.3 of a step from its
 * ends, where even spacing would give 0.5, which brings them close to Zolotarev's optimal ones. */
static void place_shifts(spectrum range, int shifts, double *tau)
{
    const double inset = 0.3;
    for (int k = 0; k < shifts; k++) {
        tau[k] =
            range.least * pow(range.most / range.least, (k + inset) / (shifts - 1 + 2 * inset));
    }
}

static double remainder_at(double x, const double *tau, int shifts)
{
    double b = 1;
    for (int k = 0; k < shifts; k++) {
        b *= (x + 1 / x - tau[k]) / (x + 1 / x + tau[k]);
    }
    return b;
}

int low_rank_shifts_needed(int64_t n, const double *gamma)
{
    /* K_ij = d_i d_j / cos(atan γ_i − atan γ_j), with d = (1 + γ²)^(−½). */
    if (!(cos(atan(gamma[n - 1]) - atan(gamma[0])) < 1 - LOW_RANK_ERROR)) {
        return 0;
    }
    const spectrum range = spectrum_of(n, gamma);
    double tau[MOST_SHIFTS];
    for (int shifts = 1; shifts < MOST_SHIFTS; shifts++) {
        place_shifts(range, shifts, tau);
        double worst = 0;
        for (int64_t i = 0; i < n; i++) {
            worst = fmax(worst, fabs(remainder_at(fmax(gamma[i], range.floor), tau, shifts)));
        }
        /* The rest of ε is for the error of raising γ to the floor. */
        if (worst * worst <= LOW_RANK_ERROR * 0.7) {
            return shifts;
        }
    }
    return MOST_SHIFTS;
}

void low_rank_term(int64_t n, const double *gamma, int shifts, int index, double *f, double *g)
{
    if (shifts == 0) {
        for (int64_t i = 0; i < n; i++) {
            f[i] = g[i] = 1 / hypot(1, gamma[i]);
        }
        return;
    }
    const spectrum range = spectrum_of(n, gamma);
    double tau[MOST_SHIFTS] = {0};
    place_shifts(range, shifts, tau);
    for (int64_t i = 0; i < n; i++) {
        const double x = fmax(gamma[i], range.floor);
        const double common = remainder_at(x, tau, index) / (x * x + tau[index] * x + 1);
        f[i] = 4 * tau[index] * common;
        g[i] = x * common;
    }
}

double low_rank_plan(low_rank *expansion, const double *gamma, const newton_matrix *into)
{
    const space *s = expansion->space;
    double cost = 0;
    FOR_GROUPS (g, s) {
        const int64_t k = g - s->layout.groups;
        int shifts = 0;
        for (int64_t b = 0; g->order > 1 && b < g->count; b++) {
            const int needed =
                low_rank_shifts_needed(g->order, gamma + g->first_row + b * g->order);
            shifts = needed > shifts ? needed : shifts;
        }
        expansion->shift_counts[k] = shifts;
        const double products =
            (double)group_entries(g) * (double)(2 * g->order + 8 * (int64_t)COST_OF_PASS);
        cost += (shifts > 0 ? shifts : 1) * (products + into->term_costs[k]);
    }
    return cost;
}

/* The matrices L and R of so many terms, as one strided product. */
static void multiply_terms(const low_rank *expansion, const group *g, array B, int terms)
{
    backend *device = expansion->space->device;
    const int64_t n = g->order;
    const int64_t count = 2 * g->count * terms;
    backend_upload(device, expansion->device_weights, expansion->weights, count * n);
    const array outputs[2] = {expansion->scaled, expansion->copies};
    for (int side = 0; side < 2; side++) {
        BACKEND_LAUNCH(device, rescale, count * n, n, 0, .out = outputs[side], .X = blocks_of(B, g),
                       .left = side ? NO_ARRAY : expansion->device_weights, .rows = n, .columns = n,
                       .sources = g->count, .stride = n * n, .vector_stride = n);
    }
    backend_multiply(device,
                     (product){n, n, n, count, 1, TRANSPOSED(expansion->scaled),
                               PLAIN(expansion->copies), 0, expansion->products, true, IN_DOUBLE});
    BACKEND_LAUNCH(device, symmetrise, n > 1 ? count * n : 0, n, 0, .X = expansion->products,
                   .order = n, .lower = 1, .diagonal = 1);
}

static void assemble_group(const low_rank *expansion, const group *g, const double *gamma, array B,
                           newton_matrix *into)
{
    const int shifts = expansion->shift_counts[g - expansion->space->layout.groups];
    const int terms = shifts > 0 ? shifts : 1;
    const int64_t n = g->order;
    for (int first = 0; first < terms; first += expansion->chunk) {
        const int count = terms - first < expansion->chunk ? terms - first : expansion->chunk;
        for (int t = 0; t < count; t++) {
            for (int64_t b = 0; b < g->count; b++) {
                double *f = expansion->weights + 2 * group_rows(g) * t + b * n;
                low_rank_term(n, gamma + g->first_row + b * n, shifts, first + t, f,
                              f + group_rows(g));
            }
        }
        multiply_terms(expansion, g, B, count);
        for (int t = 0; t < count; t++) {
            const array L = array_at(expansion->products, 2 * group_entries(g) * t);
            into->add(into, g, L, array_at(L, group_entries(g)));
        }
    }
}

void low_rank_assemble(const low_rank *expansion, const double *gamma, array B, newton_matrix *into)
{
    into->clear(into);
    FOR_GROUPS (g, expansion->space) {
        assemble_group(expansion, g, gamma, B, into);
    }
}
