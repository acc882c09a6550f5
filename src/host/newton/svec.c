#include "newton/svec.h"

#include <float.h>

void svec_create_maps(svec *d, space *s)
{
    if (d->pack.count > 0) {
        return;
    }
    const int64_t N = layout_svec_length(&s->layout);
    int64_t *counting = SPACE_TAKE(s, N + 1, int64_t);
    int64_t *positions = SPACE_TAKE(s, N, int64_t);
    double *weights = SPACE_TAKE(s, N, double);
    double *reciprocals = SPACE_TAKE(s, N, double);
    int64_t k = 0;
    for (int64_t position = 0; space_ok(s) && position < s->layout.entries; position++) {
        const place at = layout_place(&s->layout, position);
        if (at.row >= at.column) {
            positions[k] = position;
            weights[k] = at.row == at.column ? 1 : sqrt(2);
            reciprocals[k] = 1 / weights[k];
            k++;
            counting[k] = k;
        }
    }
    sparse_map_create(&d->pack, s, (sparse_rows){N, counting, positions, weights}, NULL);
    sparse_map_create(&d->unpack, s, (sparse_rows){N, counting, counting, reciprocals}, positions);
}

void svec_create(svec *d, const basis *b)
{
    space *s = b->it->space;
    const int64_t N = layout_svec_length(&s->layout);
    d->basis = b;
    d->length = N;
    d->H = backend_array(s->device, N * N);
    d->constraints = backend_array(s->device, N * b->it->A.m);
    d->solved = backend_array(s->device, N * b->it->A.m);
    d->vector = backend_array(s->device, N);
    backend_reserve(s->device, WORKSPACE_CHOLESKY, N, 1);
    svec_create_maps(d, s);
}

bool svec_factor(const svec *d)
{
    space *s = d->basis->it->space;
    const int64_t N = d->length;
    const int64_t m = d->basis->it->A.m;
    const array unit = space_borrow(s);
    const array image = space_borrow(s);
    /* H starts as the identity, and each column is replaced by its image under the operator. */
    vector_zero(s->device, N * N, d->H);
    BACKEND_LAUNCH(s->device, diagonal, 1, N, 0, .X = d->H, .order = N, .shift = 1);
    for (int64_t k = 0; k < N && !watch_expired(s->clock); k++) {
        const array column = array_at(d->H, k * N);
        sparse_map_apply(&d->unpack, unit, 1, column, false);
        basis_apply(d->basis, image, array_at(d->constraints, k * m), unit, NO_ARRAY, IN_DOUBLE);
        sparse_map_apply(&d->pack, column, 1, image, false);
    }
    space_release(s, unit);
    if (d->basis->of_entries) {
        /* Entries without a weight may leave H singular to rounding. This keeps it definite. */
        BACKEND_LAUNCH(s->device, diagonal, 1, N, 0, .X = d->H, .order = N,
                       .keep = 1 + sqrt((double)N) * DBL_EPSILON);
    }
    s->device->limit = s->clock; /* so a loop that has stopped early leads to a failure */
    const bool definite = backend_cholesky(s->device, (batch){d->H, N, 1});
    s->device->limit = NULL;
    return definite;
}

static void divide(const svec *d, bool transposed, int64_t columns, array B)
{
    backend_solve(d->pack.device, (triangular_solve){d->length, columns, 1, d->H, transposed, B});
}

void svec_lift(const svec *d, array out, array w)
{
    divide(d, true, 1, w);
    sparse_map_apply(&d->unpack, out, 1, w, false);
}

void svec_solve(const svec *d, array out, array R)
{
    sparse_map_apply(&d->pack, d->vector, 1, R, false);
    divide(d, false, 1, d->vector);
    svec_lift(d, out, d->vector);
}

void svec_root(const svec *d, array F)
{
    const int64_t N = d->length;
    const int64_t m = d->basis->it->A.m;
    BACKEND_LAUNCH(d->pack.device, rescale, m, N, 0, .out = F, .X = d->constraints, .rows = N,
                   .columns = m, .sources = 1, .transpose = true);
    divide(d, false, m, F);
}

void svec_assemble(const svec *d, newton_matrix *into)
{
    svec_root(d, d->solved);
    into->set_gram(into, d->solved, d->length);
}
