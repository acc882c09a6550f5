#include "backend/space.h"

space space_of_group(const space *s, const group *g)
{
    space view = *s;
    view.layout = (layout){.group_count = 1,
                           .groups = s->layout.groups + (g - s->layout.groups),
                           .entries = group_entries(g),
                           .rows = group_rows(g)};
    return view;
}

void *space_take(space *s, pool *memory, int64_t count, size_t size)
{
    backend_require(s->device, s->device->host_memory ? (double)count * (double)size : 0);
    void *taken = space_ok(s) ? pool_take(memory, count, size) : NULL;
    if (!taken) {
        backend_fail(s->device, CQSDO_ERROR_MEMORY, "out of memory");
    }
    return taken;
}

array space_matrix(space *s)
{
    return backend_array(s->device, s->layout.entries);
}

array space_vector(space *s)
{
    return backend_array(s->device, s->layout.rows);
}

array space_probe(space *s)
{
    const int64_t n = s->layout.rows;
    double *probe = SPACE_TAKE(s, n, double);
    uint64_t state = 1;
    double squares = 0;
    for (int64_t i = 0; probe && i < n; i++) {
        state = state * 6364136223846793005U + 1442695040888963407U;
        const double uniform = ldexp((double)(state >> 11), -53) - 0.5;
        probe[i] = uniform + copysign(0.25, uniform);
        squares += probe[i] * probe[i];
    }
    for (int64_t i = 0; probe && i < n; i++) {
        probe[i] /= sqrt(squares);
    }
    return backend_constant(s->device, probe, n);
}

void space_reserve(space *s, backend_workspace kind)
{
    FOR_GROUPS (g, s) {
        backend_reserve(s->device, kind, g->order, g->count);
    }
}

void space_reserve_scratch(space *s, int count)
{
    while (s->scratch_count < count && s->scratch_count < SPACE_MOST_SCRATCH) {
        s->scratch[s->scratch_count++] = space_matrix(s);
    }
}

array space_borrow(space *s)
{
    if (s->borrowed >= s->scratch_count) {
        backend_fail(s->device, CQSDO_ERROR_BACKEND, "internal error: too few scratch matrices");
        return NO_ARRAY;
    }
    return s->scratch[s->borrowed++];
}

void space_release(space *s, array mark)
{
    for (int k = 0; k < s->borrowed; k++) {
        s->borrowed = s->scratch[k].address == mark.address ? k : s->borrowed;
    }
}

double space_product_cost(const space *s)
{
    double flops = 0;
    FOR_GROUPS (g, s) {
        flops += (double)group_entries(g) * (double)(2 * g->order + COST_OF_PASS);
    }
    return flops;
}

/* Where the space's part of a matrix starts: at its beginning, unless the space is a view. */
static array own(const space *s, array X)
{
    return blocks_of(X, s->layout.groups);
}

void space_zero(space *s, array out)
{
    vector_zero(s->device, s->layout.entries, own(s, out));
}

void space_copy(space *s, array out, array X)
{
    vector_scale(s->device, s->layout.entries, own(s, out), 1, own(s, X));
}

void space_add(space *s, array out, double a, array X)
{
    vector_add(s->device, s->layout.entries, own(s, out), a, own(s, X));
}

void space_combine(space *s, array out, double a, array X, double b, array Y)
{
    vector_combine(s->device, s->layout.entries, own(s, out), a, own(s, X), b, own(s, Y));
}

void space_entrywise(space *s, array out, double a, array X, array Y, array Z)
{
    vector_entrywise(s->device, s->layout.entries, own(s, out), a, own(s, X), own(s, Y), own(s, Z));
}

double space_dot(space *s, array X, array Y)
{
    return vector_dot(s->device, s->layout.entries, own(s, X), own(s, Y));
}

double space_norm(space *s, array X)
{
    return vector_norm(s->device, s->layout.entries, own(s, X));
}

static void join_triangles(space *s, array X, double lower, double upper, bool triangular)
{
    FOR_GROUPS (g, s) {
        BACKEND_LAUNCH(s->device, symmetrise, g->order > 1 ? group_rows(g) : 0, g->order, 0,
                       .X = blocks_of(X, g), .order = g->order, .lower = lower, .upper = upper,
                       .diagonal = 1, .triangular = triangular);
    }
}

void space_symmetrise(space *s, array X)
{
    join_triangles(s, X, 0.5, 0.5, false);
}

void space_mirror(space *s, array X)
{
    join_triangles(s, X, 1, 0, false);
}

void space_make_lower(space *s, array X)
{
    join_triangles(s, X, 1, 0, true);
}

static void rescale(space *s, array out, array left, array X, array right, bool transpose)
{
    FOR_GROUPS (g, s) {
        BACKEND_LAUNCH(s->device, rescale, group_rows(g), g->order, 0, .out = blocks_of(out, g),
                       .X = blocks_of(X, g), .left = rows_of(left, g), .right = rows_of(right, g),
                       .rows = g->order, .columns = g->order, .sources = g->count,
                       .stride = g->order * g->order, .vector_stride = g->order,
                       .transpose = transpose);
    }
}

void space_rescale(space *s, array out, array left, array X, array right)
{
    rescale(s, out, left, X, right, false);
}

void space_rescale_transposed(space *s, array out, array left, array X, array right)
{
    rescale(s, out, left, X, right, true);
}

void space_transpose(space *s, array out, array X)
{
    rescale(s, out, NO_ARRAY, X, NO_ARRAY, true);
}

void space_add_diagonal(space *s, array X, double a, array v, double shift)
{
    FOR_GROUPS (g, s) {
        BACKEND_LAUNCH(s->device, diagonal, 1, group_rows(g), 0, .X = blocks_of(X, g),
                       .v = rows_of(v, g), .order = g->order, .keep = 1, .a = a, .shift = shift);
    }
}

void space_diagonal(space *s, array v, array X)
{
    FOR_GROUPS (g, s) {
        BACKEND_LAUNCH(s->device, diagonal, 1, group_rows(g), 0, .X = blocks_of(X, g),
                       .v = rows_of(v, g), .order = g->order, .extract = true);
    }
}

void space_identity(space *s, array out, double a)
{
    space_zero(s, out);
    space_add_diagonal(s, out, 0, NO_ARRAY, a);
}

void space_spectral(space *s, array out, spectral_function f, array v, array X)
{
    FOR_GROUPS (g, s) {
        BACKEND_LAUNCH(s->device, spectral, group_rows(g), g->order, 0, .out = blocks_of(out, g),
                       .X = blocks_of(X, g), .v = rows_of(v, g), .function = f, .order = g->order,
                       .rows = g->order, .overlap = 1);
    }
}

static void multiply(space *s, product whole)
{
    FOR_GROUPS (g, s) {
        product p = whole;
        p.rows = p.columns = p.inner = g->order;
        p.count = g->count;
        p.A.values = blocks_of(p.A.values, g);
        p.B.values = blocks_of(p.B.values, g);
        p.C = blocks_of(p.C, g);
        backend_multiply(s->device, p);
    }
}

void space_multiply(space *s, array out, double a, operand A, operand B, double b,
                    arithmetic precision)
{
    multiply(s, (product){.alpha = a, .A = A, .B = B, .beta = b, .C = out, .precision = precision});
}

void space_multiply_symmetric(space *s, array out, operand A, operand B, arithmetic precision)
{
    multiply(
        s, (product){.alpha = 1, .A = A, .B = B, .C = out, .lower = true, .precision = precision});
    space_mirror(s, out);
}

void space_congruence(space *s, array out, operand F, array X, arithmetic precision)
{
    const array FX = space_borrow(s);
    space_multiply(s, FX, 1, F, PLAIN(X), 0, precision);
    F.transposed = !F.transposed;
    space_multiply_symmetric(s, out, PLAIN(FX), F, precision);
    space_release(s, FX);
}

void space_apply(space *s, array out, operand X, array v)
{
    FOR_GROUPS (g, s) {
        operand blocks = X;
        blocks.values = blocks_of(X.values, g);
        backend_multiply(s->device, (product){g->order, 1, g->order, g->count, 1, blocks,
                                              PLAIN(rows_of(v, g)), .C = rows_of(out, g)});
    }
}

bool space_cholesky(space *s, array L)
{
    FOR_GROUPS (g, s) {
        if (!backend_cholesky(s->device, batch_of(L, g))) {
            return false;
        }
    }
    return true;
}

void space_invert(space *s, array out, array L)
{
    FOR_GROUPS (g, s) {
        backend_invert(s->device, batch_of(L, g), blocks_of(out, g));
    }
    space_mirror(s, out);
}

void space_solve(space *s, array L, bool transposed, array X)
{
    FOR_GROUPS (g, s) {
        backend_solve(s->device, (triangular_solve){g->order, g->order, g->count, blocks_of(L, g),
                                                    transposed, blocks_of(X, g)});
    }
}

void space_solve_vector(space *s, array L, bool transposed, array v)
{
    FOR_GROUPS (g, s) {
        backend_solve(s->device, (triangular_solve){g->order, 1, g->count, blocks_of(L, g),
                                                    transposed, rows_of(v, g)});
    }
}
