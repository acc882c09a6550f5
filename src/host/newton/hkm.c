#include "newton/hkm.h"

#include "newton/refinement.h"

#include <float.h>

void hkm_create(hkm *system, iterate *it)
{
    space *s = it->space;
    *system = (hkm){.it = it};
    factored_create(&system->A, &it->A, it->model->A);
    const constraints *sparse = &system->A.sparse;
    pattern_create(&system->dual_pattern, s, it->model->C, sparse->positions, sparse->adjoint.count,
                   true);
    pattern_create_full(&system->everything, s);
    if (system->A.count == 0) {
        sparse_factor_create(&system->factor, &system->dual_pattern);
    }
    space_reserve(s, WORKSPACE_INVERSE);
    space_reserve_scratch(s, 4);
    system->X = s->layout.degree < s->layout.rows ? space_matrix(s) : it->X;
    system->Z_inverse = space_matrix(s);
    system->known = space_matrix(s);
    system->diagonals[0] = space_vector(s);
    system->diagonals[1] = space_vector(s);
    schur_create(&system->schur, &it->A, it->model->A, true);
}

/* Whether S is 0 outside the pattern. A product reads only the entries of S on the pattern, so
 * S − I·S leaves exactly the others. Groups that are multiplied densely have no others. */
static bool has_pattern(const pattern *p, array S)
{
    space *s = p->space;
    const array identity = space_borrow(s);
    const array outside = space_borrow(s);
    space_identity(s, identity, 1);
    space_copy(s, outside, S);
    FOR_GROUPS (g, s) {
        if (p->groups[g - s->layout.groups].full) {
            vector_zero(s->device, group_entries(g), blocks_of(outside, g));
            vector_zero(s->device, group_entries(g), blocks_of(identity, g));
        }
    }
    pattern_multiply(p, outside, -1, identity, S, PATTERN_ADD, IN_DOUBLE);
    const bool inside = space_norm(s, outside) == 0;
    space_release(s, identity);
    return inside;
}

void hkm_reset(hkm *system)
{
    const pattern *sparse = &system->dual_pattern;
    iterate *it = system->it;
    const bool fits = has_pattern(sparse, it->Z) && has_pattern(sparse, it->dual_residual);
    system->active = fits ? sparse : &system->everything;
    if (fits && system->factor.groups &&
        sparse_factor_update(&system->factor, it->Z, cones_factor)) {
        it->sparse_Z = &system->factor;
    }
    schur_reset(&system->schur);
}

/* out = A(sym(T Z⁻¹)) */
static void constrain(const hkm *system, array out, array T)
{
    space *s = system->it->space;
    const array transposed = space_borrow(s);
    space_transpose(s, transposed, T);
    factored_sample(&system->A, out, transposed, system->Z_inverse);
    space_release(s, transposed);
}

static void multiply_sparse(const hkm *system, array out, double a, array X, array v,
                            pattern_mode mode)
{
    const constraints *A = &system->A.sparse;
    pattern_multiply(&A->pattern, out, a, X, constraints_adjoint(A, v), mode, IN_DOUBLE);
}

static void apply(void *context, array out, array v)
{
    const hkm *system = context;
    const iterate *it = system->it;
    space *s = it->space;
    const array T = space_borrow(s);
    multiply_sparse(system, T, 1, system->X, v, PATTERN_SET);
    constrain(system, out, T);
    if (system->A.count > 0) {
        space_zero(s, T);
        factored_add_sandwich(&system->A, T, 1, system->X, v, system->Z_inverse);
        space_symmetrise(s, T);
        sparse_map_apply(&it->A.forward, out, 1, T, true);
    }
    space_release(s, T);
}

static void diagonal(void *context, array out)
{
    const hkm *system = context;
    const iterate *it = system->it;
    space_diagonal(it->space, system->diagonals[0], system->X);
    space_diagonal(it->space, system->diagonals[1], system->Z_inverse);
    constraints_sandwich_diagonal(&it->A, out, system->diagonals[0], system->diagonals[1]);
}

static void assemble(void *context, newton_matrix *into)
{
    const hkm *system = context;
    into->clear(into);
    FOR_GROUPS (g, system->it->space) {
        into->add(into, g, blocks_of(system->X, g), blocks_of(system->Z_inverse, g));
    }
}

static void invert(hkm *system)
{
    const iterate *it = system->it;
    if (it->sparse_Z) {
        space_identity(it->space, system->Z_inverse, 1);
        sparse_factor_solve(it->sparse_Z, system->Z_inverse);
        space_symmetrise(it->space, system->Z_inverse);
    } else {
        space_invert(it->space, system->Z_inverse, it->Z_factor);
    }
}

void hkm_prepare(hkm *system)
{
    iterate *it = system->it;
    space *s = it->space;
    const measures *now = &it->measures;
    /* A dual residual within 100 roundings of the data, which moves the objectives by under 1% of
     * the gap, is taken as 0. That saves the products with it. */
    system->dual_feasible = now->dual_norm <= 100 * DBL_EPSILON * (it->norm_C + now->norm_y + 1) &&
                            now->drift <= 1e-2 * now->gap;
    watch_enter(s->clock, PHASE_SCALING);
    invert(system);
    if (system->X.address != it->X.address) {
        FOR_GROUPS (g, s) {
            operations_of(g)->weigh(s, g, system->X, it->X, iterate_mu(it));
        }
    }
    const double passes =
        COST_OF_PASS * (double)(s->layout.entries + 2 * system->A.sparse.forward.nonzeros);
    schur_begin(&system->schur, (schur_operator){.context = system,
                                                 .apply = apply,
                                                 .diagonal = diagonal,
                                                 .assemble = assemble,
                                                 .exact = true,
                                                 .apply_cost = 2 * system->A.cost + passes,
                                                 .assemble_cost = schur_sum_cost(&system->schur)});
    watch_enter(s->clock, PHASE_KRYLOV);
}

/* dX −= sym((T − X Aᵀv) Z⁻¹), where T may be NO_ARRAY, and is overwritten. */
static void add_primal_part(hkm *system, array T, array v)
{
    iterate *it = system->it;
    space *s = it->space;
    const array sum = T.address ? T : space_borrow(s);
    multiply_sparse(system, sum, -1, system->X, v, T.address ? PATTERN_ADD : PATTERN_SET);
    if (it->sparse_Z) {
        sparse_factor_solve(it->sparse_Z, sum);
        space_add(s, it->dX, -1, sum);
    } else {
        space_multiply(s, it->dX, -1, PLAIN(sum), PLAIN(system->Z_inverse), 1, IN_DOUBLE);
    }
    factored_add_sandwich(&system->A, it->dX, 1, system->X, v, system->Z_inverse);
    space_symmetrise(s, it->dX);
    space_release(s, T.address ? NO_ARRAY : sum);
}

/* Completes the direction whose dX has all but the term −sym((known − X Aᵀdy) Z⁻¹):
 * M dy = r_p − A(dX) + A(sym(known·Z⁻¹)). `known` may be NO_ARRAY, and is overwritten. */
static void complete(hkm *system, array known, double tolerance)
{
    iterate *it = system->it;
    space *s = it->space;
    schur *M = &system->schur;
    constraints_apply(&it->A, M->residual, it->dX);
    if (known.address) {
        constrain(system, M->correction, known);
    }
    BACKEND_LAUNCH(s->device, combine, 1, it->A.m, 0, .out = M->residual, .a = 1,
                   .x = it->primal_residual, .b = -1, .y = M->residual, .c = 1,
                   .z = known.address ? M->correction : NO_ARRAY);
    schur_solve(M, it->dy, M->residual, tolerance, false);
    space_combine(s, it->dZ, 1, system->dual_feasible ? NO_ARRAY : it->dual_residual, 0, NO_ARRAY);
    constraints_add_adjoint(&it->A, it->dZ, -1, it->dy);
    add_primal_part(system, known, it->dy);
}

/* What a change v in dy does to dX and dZ. */
static void add_correction(void *context, array v)
{
    hkm *system = context;
    add_primal_part(system, NO_ARRAY, v);
    constraints_add_adjoint(&system->it->A, system->it->dZ, -1, v);
}

void hkm_predict(hkm *system)
{
    const double slack = 10; /* the predictor only chooses σ, so it needs a digit less */
    iterate *it = system->it;
    space *s = it->space;
    const double tolerance = slack * iterate_primal_tolerance(it);
    space_combine(s, it->dX, -1, it->X, 0, NO_ARRAY);
    cones_confine(s, it->dX);
    if (system->dual_feasible) {
        complete(system, NO_ARRAY, tolerance);
    } else {
        const array copy = space_borrow(s);
        pattern_multiply(system->active, system->known, 1, system->X, it->dual_residual,
                         PATTERN_SET, IN_DOUBLE);
        space_copy(s, copy, system->known);
        complete(system, copy, tolerance);
        space_release(s, copy);
    }
    if (system->schur.regularisation > 0) {
        refinement_run((refinement){add_correction, system, it->dZ}, it, &system->schur, tolerance);
    }
    cones_confine(s, it->dZ);
}

/* known = X R_d + dX_aff dZ_aff, but for the share of the factored constraints. */
static void add_second_order(hkm *system)
{
    const iterate *it = system->it;
    if (system->dual_feasible) {
        multiply_sparse(system, system->known, -1, it->dX, it->dy, PATTERN_SET);
    } else if (system->A.count == 0) {
        pattern_multiply(system->active, system->known, 1, it->dX, it->dZ, PATTERN_ADD, IN_DOUBLE);
    } else {
        pattern_multiply(system->active, system->known, 1, it->dX, it->dual_residual, PATTERN_ADD,
                         IN_DOUBLE);
        multiply_sparse(system, system->known, -1, it->dX, it->dy, PATTERN_ADD);
    }
}

void hkm_correct(hkm *system, double sigma_mu)
{
    iterate *it = system->it;
    space *s = it->space;
    const double tolerance = iterate_primal_tolerance(it);
    cones_confine(s, it->dX); /* without a barrier there is no second-order term, and no target */
    add_second_order(system);
    if (system->A.count == 0) {
        space_combine(s, it->dX, -1, it->X, sigma_mu, system->Z_inverse);
    } else {
        const array sum = space_borrow(s);
        space_combine(s, sum, -1, it->X, sigma_mu, system->Z_inverse);
        factored_add_sandwich(&system->A, sum, 1, it->dX, it->dy, system->Z_inverse);
        space_symmetrise(s, sum);
        space_copy(s, it->dX, sum);
        space_release(s, sum);
    }
    cones_confine(s, it->dX);
    complete(system, system->known, tolerance / 2);
    refinement_run((refinement){add_correction, system, it->dZ}, it, &system->schur, tolerance);
}
