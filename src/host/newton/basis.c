#include "newton/basis.h"

void basis_create(basis *b, iterate *it)
{
    space *s = it->space;
    *b = (basis){.it = it, .device_gamma = space_vector(s)};
    if (!it->model->linear) {
        kronecker_create(&b->kronecker, &it->Q, it->model, true);
        b->B = space_matrix(s);
        b->V = space_matrix(s);
        b->K = space_matrix(s);
        b->gamma = SPACE_TAKE(s, s->layout.rows, double);
    }
}

bool basis_update(basis *b, array G_transposed)
{
    space *s = b->it->space;
    b->of_entries = false;
    if (b->it->model->linear) {
        b->B = G_transposed;
        return true;
    }
    pattern_congruence(&b->kronecker.U.pattern, b->V, G_transposed, b->kronecker.U.values,
                       IN_DOUBLE);
    if (!cones_decompose(s, (decomposition){b->V, b->device_gamma, b->gamma}, true, IN_DOUBLE)) {
        return false;
    }
    for (int64_t i = 0; i < s->layout.rows; i++) {
        if (!isfinite(b->gamma[i])) {
            return false;
        }
        b->gamma[i] = fmax(b->gamma[i], 0);
    }
    backend_upload(s->device, b->device_gamma, b->gamma, s->layout.rows);
    space_spectral(s, b->K, SPECTRAL_RESOLVENT, b->device_gamma, NO_ARRAY);
    space_multiply(s, b->B, 1, TRANSPOSED(b->V), PLAIN(G_transposed), 0, IN_DOUBLE);
    return true;
}

/* GᵀZG = Λ gives G⁻¹ = Λ⁻¹GᵀZ. */
void basis_update_to_entries(basis *b, array G_transposed, array reciprocals)
{
    space *s = b->it->space;
    b->of_entries = true;
    space_multiply(s, b->V, 1, PLAIN(G_transposed), PLAIN(b->it->Z), 0, IN_DOUBLE);
    space_rescale(s, b->V, reciprocals, b->V, NO_ARRAY);
    space_multiply_symmetric(s, b->K, TRANSPOSED(b->V), PLAIN(b->V), IN_DOUBLE);
    space_identity(s, b->B, 1);
}

static void rotate(const basis *b, array out, operand V, array S, arithmetic precision)
{
    if (V.values.address) {
        space_congruence(b->it->space, out, V, S, precision);
    } else if (out.address != S.address) {
        space_copy(b->it->space, out, S);
    }
}

void basis_from_scaled(const basis *b, array out, array S, arithmetic precision)
{
    rotate(b, out, TRANSPOSED(b->V), S, precision);
}

void basis_to_scaled(const basis *b, array out, array D, arithmetic precision)
{
    rotate(b, out, PLAIN(b->V), D, precision);
}

void basis_constrain(const basis *b, array out, array D, arithmetic precision)
{
    space *s = b->it->space;
    const array DB = space_borrow(s);
    space_multiply(s, DB, 1, PLAIN(D), PLAIN(b->B), 0, precision);
    constraints_sample(&b->it->A, out, b->B, DB, true, precision);
    space_release(s, DB);
}

void basis_adjoint(const basis *b, array out, array v, arithmetic precision)
{
    const constraints *A = &b->it->A;
    pattern_congruence(&A->pattern, out, b->B, constraints_adjoint(A, v), precision);
}

static void apply_in_entries(const basis *b, array out, array image, array D)
{
    space *s = b->it->space;
    constraints_apply(&b->it->A, image, D);
    q_operator_apply(&b->it->Q, out, D, IN_DOUBLE);
    const array barrier = space_borrow(s);
    space_congruence(s, barrier, PLAIN(b->K), D, IN_DOUBLE);
    space_add(s, out, 1, barrier);
    space_release(s, barrier);
}

void basis_apply(const basis *b, array out, array image, array D, array v, arithmetic precision)
{
    iterate *it = b->it;
    space *s = it->space;
    if (b->of_entries) {
        apply_in_entries(b, out, image, D);
        return;
    }
    const array dX = space_borrow(s);
    space_congruence(s, dX, TRANSPOSED(b->B), D, precision);
    constraints_apply(&it->A, image, dX);
    q_operator_apply(&it->Q, out, dX, precision);
    if (v.address) {
        constraints_add_adjoint(&it->A, out, -1, v);
    }
    space_congruence(s, out, PLAIN(b->B), out, precision);
    if (b->E.address) {
        basis_to_scaled(b, dX, D, precision);
        space_entrywise(s, dX, 1, b->E, dX, NO_ARRAY);
        basis_from_scaled(b, dX, dX, precision);
    }
    space_add(s, out, 1, b->E.address ? dX : D);
    space_release(s, dX);
}

void basis_schur_diagonal(const basis *b, array out, arithmetic precision)
{
    const constraints *A = &b->it->A;
    space *s = b->it->space;
    const array squares = space_borrow(s);
    if (!b->K.address) {
        space_multiply_symmetric(s, squares, TRANSPOSED(b->B), PLAIN(b->B), precision);
        space_diagonal(s, b->device_gamma, squares);
        constraints_sandwich_diagonal(A, out, b->device_gamma, b->device_gamma);
        space_release(s, squares);
        return;
    }
    const array weighted = space_borrow(s);
    const array sampled = space_borrow(s);
    space_entrywise(s, squares, 1, b->B, b->B, NO_ARRAY);
    space_multiply(s, weighted, 1, PLAIN(b->K), PLAIN(squares), 0, precision);
    pattern_sample(&A->pattern, sampled, squares, weighted, true, precision);
    constraints_apply_squares(A, out, sampled);
    space_release(s, squares);
}
