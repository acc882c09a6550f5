#include "newton/schur/orthogonal.h"

#include <float.h>

/* A pass divides the condition of U by about 1e7, so three reach the limit of double precision. */
enum {
    MOST_PASSES = 3
};

double orthogonal_cost(int64_t rows, int64_t m)
{
    return 2 * (double)m * (double)m * (double)(rows + m);
}

double orthogonal_bytes(int64_t rows, int64_t m)
{
    return sizeof(double) * (double)m * (double)(2 * rows + 3 * m);
}

void orthogonal_create(orthogonal *qr, backend *device, int64_t rows, int64_t m)
{
    *qr = (orthogonal){.device = device, .rows = rows, .m = m};
    qr->F = backend_array(device, rows * m);
    qr->U = backend_array(device, rows * m);
    qr->L = backend_array(device, m * m);
    qr->G = backend_array(device, m * m);
    qr->work = backend_array(device, m * m);
    qr->image = backend_array(device, rows);
    backend_reserve(device, WORKSPACE_CHOLESKY, m, 1);
}

/* L = LG */
static void absorb_factor(orthogonal *qr)
{
    const int64_t m = qr->m;
    const array joined = qr->work;
    backend_multiply(qr->device, (product){m, m, m, 1, 1, LOWER(qr->L), PLAIN(qr->G), .C = joined});
    qr->work = qr->L;
    qr->L = joined;
}

/* Factors UUᵀ, with its diagonal raised by the least share that lets it be factored. Returns that
 * share, which is at least 1 if none does. */
static double factor_gram(const orthogonal *qr)
{
    const double growth = 100;
    backend *device = qr->device;
    const int64_t m = qr->m;
    backend_multiply(device, (product){m, m, qr->rows, 1, 1, PLAIN(qr->U), TRANSPOSED(qr->U), 0,
                                       qr->work, true, IN_DOUBLE});
    double shift = 0;
    while (shift < 1) {
        vector_scale(device, m * m, qr->G, 1, qr->work);
        BACKEND_LAUNCH(device, diagonal, 1, m, 0, .X = qr->G, .order = m, .keep = 1 + shift);
        if (backend_cholesky(device, (batch){qr->G, m, 1})) {
            break;
        }
        shift = fmax(growth * shift, 8 * DBL_EPSILON);
    }
    BACKEND_LAUNCH(device, symmetrise, m, m, 0, .X = qr->G, .order = m, .lower = 1, .diagonal = 1,
                   .triangular = true);
    return shift;
}

static void divide(const orthogonal *qr, array factor, bool transposed, int64_t columns, array B)
{
    backend_solve(qr->device, (triangular_solve){qr->m, columns, 1, factor, transposed, B});
}

bool orthogonal_factor(orthogonal *qr)
{
    const int64_t m = qr->m;
    BACKEND_LAUNCH(qr->device, rescale, qr->rows, m, 0, .out = qr->U, .X = qr->F, .rows = m,
                   .columns = qr->rows, .sources = 1, .transpose = true);
    if (qr->has_factor) {
        absorb_factor(qr);
    } else if (factor_gram(qr) < 1) {
        vector_scale(qr->device, m * m, qr->L, 1, qr->G);
    } else {
        return false;
    }
    divide(qr, qr->L, false, qr->rows, qr->U);
    double shift = factor_gram(qr);
    for (int pass = 1; pass < MOST_PASSES && shift > 0 && shift < 1; pass++) {
        divide(qr, qr->G, false, qr->rows, qr->U);
        absorb_factor(qr);
        shift = factor_gram(qr);
    }
    qr->has_factor = shift < 1;
    return qr->has_factor;
}

void orthogonal_solve(const orthogonal *qr, array v)
{
    divide(qr, qr->L, false, 1, v);
    divide(qr, qr->G, false, 1, v);
    divide(qr, qr->G, true, 1, v);
    backend_multiply(qr->device, (product){qr->rows, 1, qr->m, 1, 1, TRANSPOSED(qr->U), PLAIN(v),
                                           .C = qr->image});
    divide(qr, qr->L, true, 1, v);
}
