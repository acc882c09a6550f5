#include "newton/kronecker.h"

#include "cone/operations.h"
#include "dense/dense.h"

static bool any_nonzero(const double *values, int64_t first, int64_t count)
{
    for (int64_t k = first; values && k < first + count; k++) {
        if (values[k] != 0) {
            return true;
        }
    }
    return false;
}

bool kronecker_is_exact(const model *data)
{
    const model_q *Q = &data->Q;
    if (Q->hadamard || Q->lyapunov || Q->coupling.count > 0 || Q->callback_count > 0) {
        return false;
    }
    for (int64_t k = 0; Q->congruence_count > 0 && k < data->layout.group_count; k++) {
        const group *g = &data->layout.groups[k];
        const int64_t size = g->order * g->order;
        for (int64_t b = 0; b < g->count; b++) {
            int terms = any_nonzero(Q->identity, g->first_row + b * g->order, 1);
            for (int64_t c = 0; c < Q->congruence_count; c++) {
                const bool present =
                    any_nonzero(Q->congruences[c].U, g->first_entry + b * size, size);
                terms += present ? 1 + (Q->congruences[c].sign < 0) : 0;
            }
            if (terms > 1) {
                return false;
            }
        }
    }
    return true;
}

/* Adds u∘u to `squares`, where uuᵀ is the best fit to the positive part of H: a power iteration. */
static void fit_rank_one(int64_t n, const double *H, double *squares, double *u, double *next)
{
    const int sweeps = 4; /* enough, since the fit only makes a preconditioner */
    double eigenvalue = 0;
    for (int64_t i = 0; i < n; i++) {
        u[i] = 1 / sqrt((double)n);
    }
    for (int sweep = 0; sweep < sweeps; sweep++) {
        double sum_of_squares = 0;
        for (int64_t j = 0; j < n; j++) {
            double sum = 0;
            for (int64_t i = 0; i < n; i++) {
                sum += (H[j * n + i] > 0 ? H[j * n + i] : 0) * u[i];
            }
            next[j] = sum;
            sum_of_squares += sum * sum;
        }
        eigenvalue = sqrt(sum_of_squares);
        for (int64_t i = 0; eigenvalue > 0 && i < n; i++) {
            u[i] = next[i] / eigenvalue;
        }
    }
    /* The iteration drives u_i to 0 for a variable that no weight ties to the rest, such as one
     * with no known correlation. Refining a direction would then move X_ii as if that were free of
     * cost, which loses centrality and stalls the solve. */
    const double least_share_of_diagonal = 0.01;
    for (int64_t i = 0; i < n; i++) {
        squares[i] += fmax(eigenvalue * u[i] * u[i], least_share_of_diagonal * H[i * (n + 1)]);
    }
}

/* The diagonal that entry-wise terms add to U². */
static double *fit_weights(const q_operator *Q)
{
    space *s = Q->space;
    pool temporary = {0};
    double *squares = SPACE_TAKE(s, s->layout.rows, double);
    double *work = SPACE_TAKE_FROM(s, &temporary, 2 * s->layout.rows, double);
    const double *H = Q->terms->hadamard;
    if (Q->terms->coupling.count > 0) {
        double *sum = SPACE_TAKE_FROM(s, &temporary, s->layout.entries, double);
        if (sum && H) {
            dense_copy(s->layout.entries, H, sum);
        }
        q_operator_add_coupling_diagonal(Q, sum);
        H = sum;
    }
    FOR_GROUPS (g, s) {
        const int64_t n = g->order;
        for (int64_t b = 0; space_ok(s) && H && b < g->count; b++) {
            fit_rank_one(n, H + g->first_entry + b * n * n, squares + g->first_row + b * n, work,
                         work + n);
        }
    }
    pool_release(&temporary);
    return squares;
}

/* U and −U are the same congruence; the one that is PSD is wanted. */
static void add_definite(int64_t n, const double *block, double *sum)
{
    double trace = 0;
    for (int64_t i = 0; i < n; i++) {
        trace += block[i * (n + 1)];
    }
    for (int64_t k = 0; k < n * n; k++) {
        sum[k] += trace < 0 ? -block[k] : block[k];
    }
}

/* U is the given diagonal plus Q's congruences, where each block has at most one of them. */
static void build_on_host(kronecker *made, space *s, const model_q *Q, const double *diagonal)
{
    double *U = SPACE_TAKE(s, s->layout.entries, double);
    FOR_GROUPS (g, s) {
        const int64_t n = g->order;
        for (int64_t j = 0; U && j < group_rows(g); j++) {
            U[g->first_entry + j * n + j % n] = diagonal[g->first_row + j];
        }
        for (int64_t c = 0; U && c < Q->congruence_count; c++) {
            for (int64_t at = g->first_entry; at < g->first_entry + group_entries(g); at += n * n) {
                add_definite(n, Q->congruences[c].U + at, U + at);
            }
        }
    }
    made->U.values = backend_constant(s->device, U, s->layout.entries);
    pattern_create(&made->U.pattern, s, U, NULL, 0, false);
}

/* square += scale·U² for a callback that comes with a U, and its value at I for any other. */
static void add_callback(const q_operator *Q, const model_callback *call, array square,
                         array identity)
{
    space *s = Q->space;
    if (!call->nearby) {
        q_operator_add_callback(Q, call, square, identity);
        return;
    }
    const array U = space_borrow(s);
    space_zero(s, U);
    backend_upload(s->device, array_at(U, call->position), call->nearby, call->length);
    space_multiply(s, square, call->scale, PLAIN(U), PLAIN(U), 1, IN_DOUBLE);
    space_release(s, U);
}

/* `work` comes in as the diagonal that the entry-wise terms add. */
static void build_square_root(kronecker *made, const q_operator *Q, double *work)
{
    space *s = Q->space;
    const array values = space_vector(s);
    made->U.values = space_matrix(s);
    pattern_create_full(&made->U.pattern, s);
    if (!space_ok(s)) {
        return;
    }
    const array square = space_borrow(s);
    const array identity = space_borrow(s);
    space_identity(s, identity, 1);
    q_operator_apply_products(Q, square, identity, IN_DOUBLE);
    for (int64_t k = 0; k < Q->terms->callback_count; k++) {
        add_callback(Q, &Q->terms->callbacks[k], square, identity);
    }
    backend_upload(s->device, values, work, s->layout.rows);
    space_add_diagonal(s, square, 1, values, 0);
    if (!cones_decompose(s, (decomposition){square, values, NULL}, true, IN_DOUBLE)) {
        backend_fail(s->device, CQSDO_ERROR_BACKEND, "the eigendecomposition of Q(I) failed");
    }
    backend_download(s->device, work, values, s->layout.rows);
    for (int64_t i = 0; i < s->layout.rows; i++) {
        work[i] = sqrt(sqrt(fmax(work[i], 0)));
    }
    backend_upload(s->device, values, work, s->layout.rows);
    space_rescale(s, square, NO_ARRAY, square, values);
    space_multiply_symmetric(s, made->U.values, PLAIN(square), TRANSPOSED(square), IN_DOUBLE);
    space_release(s, square);
}

void kronecker_create(kronecker *made, const q_operator *Q, const model *data, bool want_matrix)
{
    space *s = Q->space;
    const model_q *terms = Q->terms;
    const bool diagonal =
        !terms->lyapunov && terms->congruence_count == 0 && terms->callback_count == 0;
    double *squares = fit_weights(Q);
    *made = (kronecker){0};
    if (!space_ok(s)) {
        return;
    }
    if (!diagonal && !kronecker_is_exact(data)) {
        build_square_root(made, Q, squares);
        return;
    }
    for (int64_t i = 0; i < s->layout.rows; i++) {
        squares[i] = sqrt(fmax(squares[i] + (terms->identity ? terms->identity[i] : 0), 0));
    }
    made->diagonal = diagonal ? squares : NULL;
    if (want_matrix || !diagonal) {
        build_on_host(made, s, terms, squares);
    }
}
