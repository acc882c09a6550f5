#include "algebra/q_operator.h"

static multiplier multiplier_create(space *s, const double *values)
{
    multiplier result = {.values = backend_constant(s->device, values, s->layout.entries)};
    if (values) {
        pattern_create(&result.pattern, s, values, NULL, 0, false);
    }
    return result;
}

void q_operator_create(q_operator *Q, space *s, const model_q *terms)
{
    int64_t longest = 0;
    for (int64_t k = 0; k < terms->callback_count; k++) {
        longest = terms->callbacks[k].length > longest ? terms->callbacks[k].length : longest;
    }
    *Q = (q_operator){.space = s,
                      .terms = terms,
                      .identity = backend_constant(s->device, terms->identity, s->layout.rows),
                      .hadamard = backend_constant(s->device, terms->hadamard, s->layout.entries),
                      .lyapunov = multiplier_create(s, terms->lyapunov),
                      .congruences = SPACE_TAKE(s, terms->congruence_count, multiplier),
                      .staging = SPACE_TAKE(s, 2 * longest, double)};
    for (int64_t k = 0; space_ok(s) && k < terms->congruence_count; k++) {
        Q->congruences[k] = multiplier_create(s, terms->congruences[k].U);
    }
    sparse_map_create(&Q->coupling, s, terms->coupling, terms->coupled);
}

void q_operator_add_coupling_diagonal(const q_operator *Q, double *W)
{
    const sparse_rows coupling = Q->terms->coupling;
    for (int64_t i = 0; space_ok(Q->space) && i < coupling.count; i++) {
        const int64_t position = Q->terms->coupled[i];
        for (int64_t k = coupling.start[i]; k < coupling.start[i + 1]; k++) {
            W[position] += coupling.index[k] == position ? coupling.value[k] : 0;
        }
        W[layout_mirror(layout_place(&Q->space->layout, position))] = W[position];
    }
}

/* out += sign · U X U = sign · (X U)ᵀ U, in the lower triangles. */
static void add_congruence(space *s, array out, double sign, const multiplier *U, array X,
                           arithmetic precision)
{
    const array XU = space_borrow(s);
    const array UX = space_borrow(s);
    pattern_multiply(&U->pattern, XU, 1, X, U->values, PATTERN_SET, precision);
    space_transpose(s, UX, XU);
    pattern_multiply(&U->pattern, out, sign, UX, U->values, PATTERN_ADD_LOWER, precision);
    space_release(s, XU);
}

void q_operator_apply_products(const q_operator *Q, array out, array X, arithmetic precision)
{
    space *s = Q->space;
    if (Q->terms->identity) {
        space_rescale(s, out, NO_ARRAY, X, Q->identity);
    } else {
        space_zero(s, out);
    }
    if (Q->terms->lyapunov) {
        pattern_multiply(&Q->lyapunov.pattern, out, 1, X, Q->lyapunov.values, PATTERN_ADD,
                         precision);
        space_symmetrise(s, out);
    }
    for (int64_t k = 0; k < Q->terms->congruence_count; k++) {
        add_congruence(s, out, Q->terms->congruences[k].sign, &Q->congruences[k], X, precision);
    }
    if (Q->terms->congruence_count > 0) {
        space_mirror(s, out);
    }
}

static void call_on_host(const q_operator *Q, const model_callback *call, array out, array X)
{
    backend *device = Q->space->device;
    double *argument = Q->staging;
    double *result = Q->staging + call->length;
    backend_download(device, argument, X, call->length);
    if (device->code == CQSDO_OK &&
        call->callback.function(call->callback.context, call->n, argument, result) != 0) {
        backend_fail(device, CQSDO_ERROR_BACKEND, "the Q callback reported a failure");
    }
    backend_reenter(device);
    backend_upload(device, out, result, call->length);
}

void q_operator_add_callback(const q_operator *Q, const model_callback *call, array out, array X)
{
    backend *device = Q->space->device;
    const array result = space_borrow(Q->space);
    const array argument = array_at(X, call->position);
    if (call->callback.device_function && device->operations->call &&
        call->callback.device == device->ordinal) {
        backend_call(device, call->callback.device_function, call->callback.context, call->n,
                     argument, result);
    } else {
        call_on_host(Q, call, result, argument);
    }
    vector_add(device, call->length, array_at(out, call->position), call->scale, result);
    space_release(Q->space, result);
}

void q_operator_apply(const q_operator *Q, array out, array X, arithmetic precision)
{
    space *s = Q->space;
    const model_q *terms = Q->terms;
    const bool products = terms->identity || terms->lyapunov || terms->congruence_count > 0;
    if (products || !terms->hadamard) {
        q_operator_apply_products(Q, out, X, precision);
    }
    if (terms->hadamard) {
        space_entrywise(s, out, 1, Q->hadamard, X, products ? out : NO_ARRAY);
    }
    sparse_map_apply(&Q->coupling, out, 1, X, true);
    for (int64_t k = 0; k < terms->callback_count; k++) {
        q_operator_add_callback(Q, &terms->callbacks[k], out, X);
    }
    if (terms->callback_count > 0) {
        space_symmetrise(s, out); /* a caller's function is symmetric only to rounding */
    }
}
