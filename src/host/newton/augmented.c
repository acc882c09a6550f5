#include "newton/augmented.h"

void augmented_create(augmented *a, const basis *b, schur *M)
{
    space *s = b->it->space;
    const constraints *A = &b->it->A;
    const int64_t length = s->layout.entries + A->m;
    *a = (augmented){.basis = b, .schur = M};
    krylov_create(&a->krylov, s, length);
    a->solution = backend_array(s->device, length);
    a->residual = backend_array(s->device, length);
    a->weights = constraints_vector(A);
    a->reciprocals = constraints_vector(A);
    a->spare[0] = constraints_vector(A);
    a->spare[1] = constraints_vector(A);
}

static array tail(const augmented *a, array v)
{
    return array_at(v, a->krylov.space->layout.entries);
}

/* out = sign · weights∘v, on vectors with one value a constraint. */
static void weigh(const augmented *a, array out, double sign, array weights, array v)
{
    vector_entrywise(a->krylov.space->device, a->schur->m, out, sign, weights, v, NO_ARRAY);
}

void augmented_begin(augmented *a, array primal_residual)
{
    space *s = a->krylov.space;
    const int64_t m = a->schur->m;
    BACKEND_LAUNCH(s->device, power, 1, m, 0, .out = a->weights, .x = a->schur->diagonal,
                   .root = true);
    BACKEND_LAUNCH(s->device, power, 1, m, 0, .out = a->reciprocals, .x = a->weights);
    vector_zero(s->device, a->krylov.length, a->solution);
    space_zero(s, a->residual);
    weigh(a, tail(a, a->residual), -1, a->weights, primal_residual);
}

static void apply(void *context, array out, array in)
{
    const augmented *a = context;
    weigh(a, a->spare[0], 1, a->weights, tail(a, in));
    basis_apply(a->basis, out, tail(a, out), in, a->spare[0], a->precision);
    weigh(a, tail(a, out), -1, a->weights, tail(a, out));
}

/* out = K∘R + Z */
static void invert_kronecker(const augmented *a, array out, array R, array Z)
{
    if (a->basis->K.address) {
        space_entrywise(a->krylov.space, out, 1, a->basis->K, R, Z);
    } else {
        space_combine(a->krylov.space, out, 1, R, 1, Z);
    }
}

/* v = −M̃⁻¹(r₂ + Ã(K∘r₁)),  D = K∘(r₁ + Ãᵀv) */
static void precondition(void *context, array out, array in)
{
    const augmented *a = context;
    space *s = a->krylov.space;
    const array right_side = a->spare[0];
    const array v = a->spare[1];
    invert_kronecker(a, out, in, NO_ARRAY);
    if (a->schur->m == 0) {
        return;
    }
    basis_constrain(a->basis, right_side, out, a->precision);
    vector_entrywise(s->device, a->schur->m, right_side, 1, a->reciprocals, tail(a, in),
                     right_side);
    vector_scale(s->device, a->schur->m, right_side, -1, right_side);
    schur_precondition(a->schur, v, right_side);
    const array lifted = space_borrow(s);
    basis_adjoint(a->basis, lifted, v, a->precision);
    invert_kronecker(a, out, lifted, out);
    space_release(s, lifted);
    weigh(a, tail(a, out), 1, a->reciprocals, v);
}

krylov_result augmented_solve(augmented *a, array f, double tolerance, int64_t most_steps, array D,
                              array dy, arithmetic precision)
{
    const int64_t patience = 150; /* QMR can stagnate for long on an indefinite system */
    space *s = a->krylov.space;
    a->precision = precision;
    if (f.address) {
        space_add(s, a->residual, 1, f);
    }
    const krylov_task task = {a, apply, precondition, tolerance, most_steps, patience};
    const krylov_result result = krylov_solve(&a->krylov, task, a->solution, a->residual);
    space_copy(s, D, a->solution);
    weigh(a, dy, 1, a->weights, tail(a, a->solution));
    return result;
}
