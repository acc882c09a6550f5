#include "method/splitting/sweep.h"

#include "method/splitting/packed.h"

#include <string.h>

/* M is factored if solving with it costs no more than a few passes over a matrix, or if it has no
 * more rows than this; and if assembling it costs no more than a few matrix products. */
static const double few_rows = 1500;
static const double most_assembly = 1e9;

/* M's diagonal is raised by this share, so that nearly dependent rows can be factored. Like any M
 * that is too large, that leaves the solution as it is. */
static const double regularisation = 1e-10;

static void describe_entries(sweep *r, const weights *w)
{
    space *s = r->space;
    sparse_rows selected = sparse_map_take_rows(s, r->entries, r->entries);
    int64_t *packed = SPACE_TAKE(s, r->entries, int64_t);
    r->copies = SPACE_TAKE(s, r->entries, double);
    r->host_W = SPACE_TAKE(s, r->entries, double);
    r->host_E = SPACE_TAKE(s, r->entries, double);
    r->host_work = SPACE_TAKE(s, r->entries, double);
    for (int64_t e = 0; space_ok(s) && e < r->entries; e++) {
        const int64_t position = r->A->positions[e];
        const place at = layout_place(&s->layout, position);
        const double *own = w->d + at.group->first_row + at.block * at.group->order;
        packed[e] = packed_position(at);
        r->copies[e] = at.row == at.column ? 1 : 2;
        r->host_W[e] = weights_at(w, position);
        r->host_E[e] = own[at.row] * own[at.column];
        selected.index[e] = position;
        selected.value[e] = 1;
        selected.start[++selected.count] = e + 1;
    }
    sparse_map_create(&r->selection, s, selected, NULL);
    r->packed_positions = backend_indices(s->device, packed, r->entries);
    r->E = backend_constant(s->device, r->host_E, r->entries);
}

/* A and Aᵀ, between the rows and the touched entries. */
static void create_maps(sweep *r)
{
    space *s = r->space;
    sparse_rows forward = {0};
    cqsdo_message cause;
    const cqsdo_code code =
        rows_transpose(&r->A->columns, r->A->m, "the constraints", &s->memory, &forward, cause);
    if (code != CQSDO_OK) {
        backend_fail(s->device, code, cause);
    }
    for (int64_t k = 0; space_ok(s) && k < rows_entries(&forward); k++) {
        forward.value[k] *= r->copies[forward.index[k]];
    }
    sparse_map_create(&r->forward, s, forward, NULL);
    sparse_map_create(&r->adjoint, s, r->A->columns, NULL);
}

double sweep_most_factored(double entries)
{
    return fmax(few_rows, 3 * sqrt(entries));
}

/* Where no two rows share an entry, M is diagonal, and its diagonal bound is M itself. */
static bool worth_factoring(const sweep *r)
{
    const double m = (double)r->A->m;
    double pairs = 0;
    for (int64_t e = 0; e < r->entries; e++) {
        const double count = (double)row_length(&r->A->columns, e);
        pairs += count * (count - 1) / 2;
    }
    return pairs > 0 && pairs <= fmax(most_assembly, space_product_cost(r->space)) &&
           m <= sweep_most_factored((double)r->space->layout.entries);
}

void sweep_create(sweep *r, const constraints *A, array b, array y, const weights *w)
{
    space *s = A->space;
    *r = (sweep){.space = s, .A = A, .b = b, .y = y, .entries = A->adjoint.count};
    describe_entries(r, w);
    create_maps(r);
    r->factored = worth_factoring(r);
    const int64_t size = r->factored ? A->m * A->m : A->m;
    backend_reserve(s->device, WORKSPACE_CHOLESKY, r->factored ? A->m : 0, 1);
    r->L = backend_array(s->device, size);
    r->host_M = SPACE_TAKE(s, size, double);
    array *by_entry[] = {&r->h, &r->share,  &r->lower, &r->upper, &r->X,
                         &r->T, &r->pushed, &r->Y,     &r->image, NULL};
    for (int k = 0; by_entry[k]; k++) {
        *by_entry[k] = backend_array(s->device, r->entries);
    }
    r->residual = constraints_vector(A);
    r->change = constraints_vector(A);
}

static bool factor(const sweep *r, const double *h)
{
    const int64_t m = r->A->m;
    const sparse_rows A = r->A->columns;
    double *M = r->host_M;
    memset(M, 0, (size_t)(m * m) * sizeof *M);
    for (int64_t e = 0; e < r->entries; e++) {
        for (int64_t k = A.start[e]; k < A.start[e + 1]; k++) {
            const double weight = r->copies[e] * h[e] * A.value[k];
            for (int64_t l = k; l < A.start[e + 1]; l++) {
                M[A.index[k] * m + A.index[l]] += weight * A.value[l];
            }
        }
    }
    for (int64_t i = 0; i < m; i++) {
        M[i * (m + 1)] *= 1 + regularisation;
    }
    backend_upload(r->space->device, r->L, M, m * m);
    return backend_cholesky(r->space->device, (batch){r->L, m, 1});
}

/* By Gershgorin's theorem, the row sums of |A| diag(h) |A|ᵀ bound M from above. */
static void bound_by_diagonal(const sweep *r, const double *h)
{
    const int64_t m = r->A->m;
    const sparse_rows A = r->A->columns;
    double *bound = r->host_M;
    memset(bound, 0, (size_t)m * sizeof *bound);
    for (int64_t e = 0; e < r->entries; e++) {
        double sum = 0;
        for (int64_t k = A.start[e]; k < A.start[e + 1]; k++) {
            sum += fabs(A.value[k]);
        }
        for (int64_t k = A.start[e]; k < A.start[e + 1]; k++) {
            bound[A.index[k]] += r->copies[e] * h[e] * fabs(A.value[k]) * sum;
        }
    }
    for (int64_t i = 0; i < m; i++) {
        bound[i] = 1 / sqrt(bound[i]);
    }
    backend_upload(r->space->device, r->L, bound, m);
}

bool sweep_prepare(sweep *r, box_step step)
{
    backend *device = r->space->device;
    double *h = r->host_work;
    r->sigma = step.sigma;
    sparse_map_apply(&r->selection, r->lower, 1, step.lower, false);
    sparse_map_apply(&r->selection, r->upper, 1, step.upper, false);
    for (int64_t e = 0; e < r->entries; e++) {
        h[e] = 1 / (r->host_W[e] + step.sigma * r->host_E[e] * r->host_E[e]);
    }
    backend_upload(device, r->h, h, r->entries);
    vector_entrywise(device, r->entries, r->share, step.sigma, r->E, r->E, NO_ARRAY);
    vector_entrywise(device, r->entries, r->share, 1, r->share, r->h, NO_ARRAY);
    if (!r->factored) {
        bound_by_diagonal(r, h);
    }
    return !r->factored || factor(r, h);
}

/* v = L⁻¹v, or L⁻ᵀv */
static void divide(const sweep *r, array v, bool transposed)
{
    if (r->factored) {
        backend_solve(r->space->device, (triangular_solve){r->A->m, 1, 1, r->L, transposed, v});
    } else {
        vector_entrywise(r->space->device, r->A->m, v, 1, r->L, v, NO_ARRAY);
    }
}

/* out = L⁻¹(b − A(x)), or without b, −L⁻¹A(x) */
static void whitened_residual(const sweep *r, array out, array x, bool with_b)
{
    sparse_map_apply(&r->forward, out, -1, x, false);
    vector_add(r->space->device, with_b ? r->A->m : 0, out, 1, r->b);
    divide(r, out, false);
}

/* out += h∘Aᵀv */
static void add_adjoint(const sweep *r, array out, array v)
{
    sparse_map_apply(&r->adjoint, r->image, 1, v, false);
    vector_entrywise(r->space->device, r->entries, out, 1, r->h, r->image, out);
}

void sweep_anchor(sweep *r, box_step step, bool follow)
{
    backend *device = r->space->device;
    const int64_t n = r->entries;
    /* The new T = share∘(2X − V) − h∘C is formed in Y. */
    sparse_map_apply(&r->selection, r->X, 1, step.X, false);
    sparse_map_apply(&r->selection, r->image, -1, step.V, false);
    vector_add(device, n, r->image, 2, r->X);
    sparse_map_apply(&r->selection, r->Y, -1, step.C, false);
    vector_entrywise(device, n, r->Y, 1, r->h, r->Y, NO_ARRAY);
    vector_entrywise(device, n, r->Y, 1, r->share, r->image, r->Y);
    if (follow) {
        vector_combine(device, n, r->image, 1, r->Y, -1, r->T);
        whitened_residual(r, r->change, r->image, false);
        divide(r, r->change, true);
        vector_add(device, r->A->m, r->y, 1, r->change);
    }
    vector_scale(device, n, r->T, 1, r->Y);
    whitened_residual(r, r->residual, r->X, true);
}

/* change = the rows' part of D, as a change in Lᵀy; or with `add`, that is added to it. */
static void take_change(const sweep *r, double unit, float_array D, bool add)
{
    BACKEND_LAUNCH(r->space->device, widen, 1, r->A->m, 0, .out = r->change,
                   .x = floats_at(D, packed_length(&r->space->layout)), .a = unit * sqrt(r->sigma),
                   .add = add);
}

/* Y = a x/E on the touched entries, or Y += that. */
static void gather(const sweep *r, double a, float_array x, bool add)
{
    BACKEND_LAUNCH(r->space->device, widen, 1, x.address ? r->entries : 0, 0, .out = r->Y, .x = x,
                   .divisor = r->E, .source = r->packed_positions, .a = a, .add = add);
}

/* out = E (x + shift)/unit on the touched entries. */
static void scatter(const sweep *r, float_array out, double unit, array x, array shift)
{
    backend *device = r->space->device;
    vector_combine(device, r->entries, r->image, 1, x, 1, shift);
    vector_entrywise(device, r->entries, r->image, 1, r->E, r->image, NO_ARRAY);
    BACKEND_LAUNCH(device, narrow, 1, r->entries, 0, .out = out, .x = r->image,
                   .target = r->packed_positions, .a = 1 / unit);
}

void sweep_run(const sweep *r, linear_step step, double unit, float_array D, float_array dX,
               float_array pull)
{
    backend *device = r->space->device;
    const int64_t n = r->entries;
    const int64_t m = r->A->m;

    /* The change in T, and the y that follows it. */
    gather(r, 2 * unit, dX, false);
    gather(r, -unit, D, true);
    gather(r, -unit, pull, true);
    vector_entrywise(device, n, r->Y, 1, r->share, r->Y, NO_ARRAY);
    whitened_residual(r, r->change, r->Y, false);
    take_change(r, unit, D, true);
    divide(r, r->change, true);
    vector_add(device, m, r->change, 1, r->y);

    vector_scale(device, n, r->pushed, 1, r->T);
    add_adjoint(r, r->pushed, r->change);
    vector_add(device, n, r->Y, 1, r->pushed);
    BACKEND_LAUNCH(device, clip, 1, n, 0, .x = r->Y, .lower = r->lower, .upper = r->upper);

    /* The inner step's kernel clips each entry between two bounds. Setting both to the residual of
     * y makes it return that residual. */
    whitened_residual(r, r->change, r->Y, true);
    const float_array bounds[] = {step.lower, step.upper};
    for (int k = 0; k < 2; k++) {
        BACKEND_LAUNCH(device, narrow, 1, m, 0,
                       .out = floats_at(bounds[k], packed_length(&r->space->layout)),
                       .x = r->change, .a = 1 / (unit * sqrt(r->sigma)));
    }

    /* The kernel clips again. Adding h∘Aᵀδ to its target and to both bounds adds it to the
     * result. */
    divide(r, r->change, true);
    vector_scale(device, n, r->Y, -1, r->X);
    add_adjoint(r, r->Y, r->change);
    scatter(r, step.target, unit, r->pushed, r->Y);
    scatter(r, step.lower, unit, r->lower, r->Y);
    scatter(r, step.upper, unit, r->upper, r->Y);
}

void sweep_move(const sweep *r, double unit, float_array D)
{
    take_change(r, unit, D, false);
    divide(r, r->change, true);
    vector_add(r->space->device, r->A->m, r->y, 1, r->change);
}
