#include "newton/soft_rows.h"

#include "newton/kronecker.h"
#include "newton/schur/newton_matrix.h"

/* Counts the weights in the lower triangles, and gives each a row unless `rows` is NULL. Returns −1
 * if one is negative: the rest of Q then makes Q convex, and the two cannot be parted. */
static int64_t append_weights(const model *data, sparse_rows *rows, double *softness)
{
    int64_t count = 0;
    for (int64_t k = 0; k < data->layout.group_count; k++) {
        const group *g = &data->layout.groups[k];
        const int64_t n = g->order;
        for (int64_t j = 0; j < group_rows(g); j++) {
            for (int64_t i = j % n; i < n; i++) {
                const int64_t position = g->first_entry + j * n + i;
                const double h = data->Q.hadamard[position];
                if (h < 0) {
                    return -1;
                }
                count += h > 0;
                if (h > 0 && rows) {
                    softness[rows->count] = 1 / h;
                    row_begin(rows, rows->count);
                    row_append(rows, rows->count++, position, i == j % n ? 1 : sqrt(0.5));
                }
            }
        }
    }
    return count;
}

static double break_even(const space *s, double rows)
{
    const double products_per_step = 3; /* a Krylov step has 4½, in single precision */
    return rows * rows * (rows / 3 + 3 * COST_OF_PASS) /
           (products_per_step * space_product_cost(s));
}

double soft_rows_break_even(const iterate *view)
{
    return break_even(view->space, (double)view->A.m);
}

/* Whether soft rows can be faster. At least half of the weights must be 0, the rest of Q must be a
 * congruence, and the Schur matrix must fit in memory. */
static bool may_pay(const space *s, const model *rest, int64_t weights)
{
    const double most_steps = 2000; /* that the Krylov method is given in an iteration */
    const double rows = (double)(rest->A.count + weights);
    double available = 0;
    return weights > 0 && 4 * weights <= s->layout.entries && kronecker_is_exact(rest) &&
           rows <= NEWTON_MATRIX_LARGEST_DENSE && break_even(s, rows) < most_steps &&
           backend_has_room(s->device, 3 * sizeof(double) * rows * rows, &available);
}

static double *extend_rows(space *s, const model *data, int64_t weights, sparse_rows *rows)
{
    const sparse_rows *A = &data->A;
    double *softness = SPACE_TAKE(s, A->count + weights, double);
    *rows = sparse_map_take_rows(s, A->count + weights, rows_entries(A) + weights);
    for (int64_t i = 0; space_ok(s) && i < A->count; i++) {
        row_begin(rows, rows->count++);
        row_append_row(rows, i, A, i, 0);
    }
    if (space_ok(s)) {
        append_weights(data, rows, softness);
    }
    return softness;
}

iterate *soft_rows_view(iterate *it)
{
    space *s = it->space;
    const model *data = it->model;
    model *rest = data->Q.hadamard ? SPACE_TAKE(s, 1, model) : NULL;
    iterate *view = rest ? SPACE_TAKE(s, 1, iterate) : NULL;
    if (!view) {
        return NULL;
    }
    *rest = *data;
    rest->Q.hadamard = NULL;
    rest->linear = !rest->Q.identity && rest->Q.congruence_count == 0;
    const int64_t weights = append_weights(data, NULL, NULL);
    if (!may_pay(s, rest, weights)) {
        return NULL;
    }
    const double *softness = extend_rows(s, data, weights, &rest->A);
    if (!space_ok(s)) {
        return NULL;
    }
    /* The iterate's own vectors become the heads of the longer ones. */
    it->primal_residual = backend_array(s->device, rest->A.count);
    it->dy = backend_array(s->device, rest->A.count);
    vector_zero(s->device, rest->A.count, it->primal_residual);
    *view = *it;
    view->model = rest;
    view->Q.terms = &rest->Q;
    view->softness = backend_constant(s->device, softness, rest->A.count);
    constraints_create(&view->A, s, rest->A);
    return view;
}
