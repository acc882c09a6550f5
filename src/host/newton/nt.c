#include "newton/nt.h"

#include "newton/refinement.h"

/* The dense path factors a matrix whose order is the length of svec(X). Up to the first length, it
 * is faster than the Krylov method. Up to the second, its memory is set aside in case the Krylov
 * method fails. Beyond the third, which takes 3 GB, it is refused. */
static const int64_t dense_preferred = 120;
static const int64_t dense_in_reserve = 4000;
static const int64_t dense_limit = 20000;

/* The entry basis is a last resort, and is worth some seconds an iteration, as at this length. */
static const int64_t entries_limit = 12000;

static bool has_room_for_dense(space *s, int64_t length)
{
    double available = 0;
    return backend_has_room(s->device, 4 * sizeof(double) * (double)(length * length), &available);
}

void nt_create(nt *system, iterate *it, nt_path path, bool hkm)
{
    space *s = it->space;
    const int64_t length = layout_svec_length(&s->layout);
    *system = (nt){.it = it, .path = path, .exact = !hkm && kronecker_is_exact(it->model)};
    if (path == NT_DENSE && length > dense_limit) {
        backend_fail(s->device, CQSDO_ERROR_USAGE,
                     "the dense Newton solve is limited to 20000 unknowns");
    }
    space_reserve(s, WORKSPACE_EIGEN);
    space_reserve_scratch(s, 7);
    system->G_transposed = space_matrix(s);
    system->lambda = space_vector(s);
    system->roots = space_vector(s);
    system->host_lambda = SPACE_TAKE(s, s->layout.rows, double);
    system->host_roots = SPACE_TAKE(s, s->layout.rows, double);
    system->probe = space_probe(s);
    system->D = space_matrix(s);
    system->f = space_matrix(s);
    basis_create(&system->basis, it);
    system->basis.E = hkm ? space_matrix(s) : NO_ARRAY;
    if (!system->exact) {
        augmented_create(&system->augmented, &system->basis, &system->schur);
    }
    if (path == NT_DENSE || (path == NT_AUTO && !system->exact && length <= dense_in_reserve &&
                             has_room_for_dense(s, length))) {
        svec_create(&system->dense, &system->basis);
    }
    schur_create(&system->schur, &it->A, it->model->A, true);
    if (system->schur.matrix && !it->model->linear) {
        low_rank_create(&system->low_rank, s);
    }
}

void nt_reset(nt *system)
{
    const int64_t length = system->dense.length;
    system->prefer_dense =
        length > 0 && (system->path == NT_DENSE || (!system->exact && length <= dense_preferred));
    system->prefer_entries = false;
    system->precision = IN_DOUBLE;
    schur_reset(&system->schur);
}

void nt_prefer_entries(nt *system)
{
    space *s = system->it->space;
    const int64_t length = layout_svec_length(&s->layout);
    if (system->path == NT_STRUCTURED || length > entries_limit ||
        (system->schur.m > 0 && !system->schur.matrix) ||
        (system->dense.length == 0 && !has_room_for_dense(s, length))) {
        return;
    }
    if (system->dense.length == 0) {
        svec_create(&system->dense, &system->basis);
    }
    if (!system->centring.address) {
        system->centring = space_matrix(s);
    }
    system->prefer_entries = true;
    system->precision = IN_DOUBLE;
}

/* Finds Λ², on the host. False unless Z is interior and, in single precision, Λ can be trusted. */
static bool decompose(space *s, const cone_scaling *scaling, arithmetic precision)
{
    /* Single precision leaves three digits of the least eigenvalue at this condition number. Near
     * the central path, the condition is far lower. */
    const double single_condition = 1e4;
    FOR_GROUPS (g, s) {
        if (!operations_of(g)->complementarity(s, g, scaling, precision)) {
            return false;
        }
    }
    double least = INFINITY;
    double most = 0;
    for (int64_t i = 0; precision == IN_SINGLE && i < s->layout.rows; i++) {
        const double square = scaling->squares.host_w[i];
        least = square > 0 ? fmin(least, square) : least;
        most = fmax(most, square);
    }
    return most < single_condition * least;
}

bool nt_scale(nt *system)
{
    iterate *it = system->it;
    space *s = it->space;
    watch_enter(s->clock, PHASE_SCALING);
    const array S = space_borrow(s);
    const cone_scaling scaling = {.X = it->X,
                                  .L = it->X_factor,
                                  .Z = it->Z,
                                  .mu = iterate_mu(it),
                                  .squares = {S, system->lambda, system->host_lambda},
                                  .roots = system->roots,
                                  .G_transposed = system->G_transposed};
    const bool single = system->precision == IN_SINGLE && decompose(s, &scaling, IN_SINGLE);
    system->precision = single ? IN_SINGLE : IN_DOUBLE;
    const bool definite = single || decompose(s, &scaling, IN_DOUBLE);
    if (definite) {
        for (int64_t i = 0; i < s->layout.rows; i++) {
            const double lambda = system->host_lambda[i] = sqrt(system->host_lambda[i]);
            system->host_roots[i] = lambda > 0 ? 1 / sqrt(lambda) : 0;
        }
        backend_upload(s->device, system->lambda, system->host_lambda, s->layout.rows);
        backend_upload(s->device, system->roots, system->host_roots, s->layout.rows);
        FOR_GROUPS (g, s) {
            operations_of(g)->scale(s, g, &scaling);
        }
    }
    space_release(s, S);
    return definite;
}

static bool is_direct(const nt *system)
{
    return system->exact || system->using_dense;
}

/* R = H⁻¹R: by the dense factor if there is one, and otherwise for the congruence nearest to Q. */
static void invert(const nt *system, array R)
{
    if (system->using_dense) {
        svec_solve(&system->dense, R, R);
    } else if (system->basis.K.address) {
        space_entrywise(system->it->space, R, 1, system->basis.K, R, NO_ARRAY);
    }
}

/* R = H^(−½) R, where H is diagonal in the basis. */
static void divide_by_root(const nt *system, array R)
{
    space *s = system->it->space;
    if (system->basis.K.address) {
        const array root = space_borrow(s);
        BACKEND_LAUNCH(s->device, power, 1, s->layout.entries, 0, .out = root, .x = system->basis.K,
                       .root = true);
        space_entrywise(s, R, 1, root, R, NO_ARRAY);
        space_release(s, root);
    }
}

/* F = H^(−½) Ãᵀ, for which M = FᵀF. */
static void schur_root(void *context, array F)
{
    nt *system = context;
    space *s = system->it->space;
    const int64_t m = system->schur.m;
    if (system->using_dense) {
        svec_root(&system->dense, F);
        return;
    }
    svec_create_maps(&system->dense, s);
    const array unit = system->schur.saved;
    const array column = space_borrow(s);
    for (int64_t i = 0; i < m && !watch_expired(s->clock); i++) {
        vector_zero(s->device, m, unit);
        BACKEND_LAUNCH(s->device, diagonal, 1, 1, 0, .X = array_at(unit, i), .order = 1,
                       .shift = 1);
        basis_adjoint(&system->basis, column, unit, IN_DOUBLE);
        divide_by_root(system, column);
        sparse_map_apply(&system->dense.pack, array_at(F, i * system->dense.pack.count), 1, column,
                         false);
    }
    space_release(s, column);
}

/* out = H⁻¹Ãᵀv. After an orthogonal factorisation, v is what schur_solve has just found, and its
 * image under F is known better than v itself. */
static void lift(const nt *system, array out, array v)
{
    const array image = system->schur.qr.image;
    if (system->schur.is_orthogonal && system->using_dense) {
        svec_lift(&system->dense, out, image);
        return;
    }
    if (system->schur.is_orthogonal) {
        sparse_map_apply(&system->dense.unpack, out, 1, image, false);
        divide_by_root(system, out);
        return;
    }
    basis_adjoint(&system->basis, out, v, system->precision);
    invert(system, out);
}

static void schur_apply(void *context, array out, array v)
{
    const nt *system = context;
    const array D = space_borrow(system->it->space);
    lift(system, D, v);
    basis_constrain(&system->basis, out, D, system->precision);
    space_release(system->it->space, D);
}

static void schur_diagonal(void *context, array out)
{
    const nt *system = context;
    basis_schur_diagonal(&system->basis, out, system->precision);
}

static void schur_assemble(void *context, newton_matrix *into)
{
    const nt *system = context;
    const basis *b = &system->basis;
    space *s = system->it->space;
    if (system->using_dense) {
        svec_assemble(&system->dense, into);
    } else if (b->K.address) {
        low_rank_assemble(&system->low_rank, b->gamma, b->B, into);
    } else {
        const array W = space_borrow(s);
        space_multiply_symmetric(s, W, TRANSPOSED(b->B), PLAIN(b->B), IN_DOUBLE);
        into->clear(into);
        FOR_GROUPS (g, s) {
            into->add(into, g, blocks_of(W, g), blocks_of(W, g));
        }
        space_release(s, W);
    }
}

static void begin_schur(nt *system)
{
    /* Where Q is no congruence, a poor preconditioner for M adds steps of the Krylov method on the
     * augmented system. Each costs about as much as this many products with M. */
    const double augmented_penalty = 24;
    const iterate *it = system->it;
    schur *M = &system->schur;
    const double product_cost = space_product_cost(it->space);
    const double discount = system->precision == IN_SINGLE ? it->space->device->costs.single : 1;
    const double products = 1.5; /* in M v: a whole product, and half of a symmetric one */
    schur_operator op = {.context = system,
                         .apply = schur_apply,
                         .diagonal = schur_diagonal,
                         .assemble = schur_assemble,
                         .root = is_direct(system) && !it->softness.address ? schur_root : NULL,
                         .shift = it->softness,
                         .exact = system->using_dense || it->model->linear,
                         .apply_cost = products * discount * (product_cost + it->A.pattern.cost),
                         .assemble_cost = schur_sum_cost(M) + product_cost / 2};
    if (M->matrix && !op.exact) {
        op.assemble_cost = low_rank_plan(&system->low_rank, system->basis.gamma, M->matrix);
    }
    /* The diagonal is not worth trying beside a dense factor of H, nor with soft rows, which are
     * used only where M can be factored. */
    if (system->using_dense || it->softness.address) {
        op.diagonal = NULL;
    } else if (!system->exact) {
        op.apply_cost *= augmented_penalty;
    }
    schur_begin(M, op);
}

static void factor(nt *system)
{
    watch *clock = system->it->space->clock;
    watch_enter(clock, PHASE_FACTOR);
    system->using_dense = system->prefer_dense && svec_factor(&system->dense);
    watch_enter(clock, PHASE_SCHUR);
    begin_schur(system);
    watch_enter(clock, PHASE_KRYLOV);
}

/* False if rounding has left H indefinite. */
static bool factor_in_entries(nt *system)
{
    space *s = system->it->space;
    const array reciprocals = space_borrow(s);
    watch_enter(s->clock, PHASE_FACTOR);
    vector_entrywise(s->device, s->layout.rows, reciprocals, 1, system->roots, system->roots,
                     NO_ARRAY);
    basis_update_to_entries(&system->basis, system->G_transposed, reciprocals);
    space_release(s, reciprocals);
    system->using_dense = svec_factor(&system->dense);
    if (system->using_dense) {
        begin_schur(system);
    }
    return system->using_dense;
}

bool nt_prepare(nt *system)
{
    space *s = system->it->space;
    if (system->prefer_entries && factor_in_entries(system)) {
        return space_ok(s);
    }
    watch_enter(s->clock, PHASE_SCALING);
    if (!basis_update(&system->basis, system->G_transposed)) {
        return false;
    }
    if (system->basis.E.address) {
        space_spectral(s, system->basis.E, SPECTRAL_HKM, system->lambda, NO_ARRAY);
    }
    factor(system);
    return space_ok(s);
}

/* Adds H⁻¹·increment to D, and then the multiple of H⁻¹Ãᵀ that restores Ã(D) = r_p. */
static void solve_by_schur(nt *system, array increment, double tolerance)
{
    iterate *it = system->it;
    space *s = it->space;
    schur *M = &system->schur;
    invert(system, increment);
    space_add(s, system->D, 1, increment);
    if (M->m > 0) {
        basis_constrain(&system->basis, M->residual, system->D, system->precision);
        iterate_subtract_from_residual(it, M->residual);
        schur_solve(M, M->correction, M->residual, tolerance / 2, false);
        lift(system, increment, M->correction);
        space_add(s, system->D, 1, increment);
        vector_add(s->device, M->m, it->dy, 1, M->correction);
    }
}

static void restart(nt *system)
{
    iterate *it = system->it;
    if (is_direct(system)) {
        space_zero(it->space, system->D);
        vector_zero(it->space->device, it->A.m, it->dy);
    } else {
        augmented_begin(&system->augmented, it->primal_residual);
    }
}

/* Solves the augmented system. It starts with M's diagonal as the preconditioner, and has M
 * factored if that is too slow. False if the dense path should take over. */
static bool solve_by_krylov(nt *system, array increment, double tolerance)
{
    const int64_t most_steps = 1000;
    const int64_t steps_with_diagonal = 60;
    const int64_t length = system->dense.length;
    const bool may_switch = length > 0 && !system->prefer_dense;
    /* Forming H takes as long as about `length` steps, and serves two solves. */
    const int64_t budget = may_switch ? length / 3 : most_steps;
    const bool crude = !system->schur.factored && system->schur.matrix;
    augmented *a = &system->augmented;
    krylov_result result =
        augmented_solve(a, increment, tolerance, crude ? steps_with_diagonal : budget, system->D,
                        system->it->dy, system->precision);
    if (!result.converged && crude && !watch_expired(a->krylov.space->clock)) {
        system->schur.diagonal_steps = INT32_MAX; /* so later iterations factor M at once */
        schur_escalate(&system->schur);
        result = augmented_solve(a, NO_ARRAY, tolerance, budget, system->D, system->it->dy,
                                 system->precision);
    }
    return result.converged || !may_switch;
}

/* Updates D and dy for an increment that has been added to f. The increment is overwritten. */
static void solve_in_basis(nt *system, array increment, nt_accuracy accuracy)
{
    space *s = system->it->space;
    effort *spent = &s->clock->effort;
    const int64_t before = spent->krylov_steps;
    watch_enter(s->clock, PHASE_KRYLOV);
    if (is_direct(system)) {
        solve_by_schur(system, increment, accuracy.primal);
    } else if (!solve_by_krylov(system, increment, accuracy.centring)) {
        system->prefer_dense = true;
        factor(system);
        if (system->using_dense) {
            restart(system);
            space_copy(s, increment, system->f);
            solve_by_schur(system, increment, accuracy.primal);
        }
    }
    if (spent->krylov_steps - before > spent->krylov_most) {
        spent->krylov_most = spent->krylov_steps - before;
    }
}

static void solve_again(nt *system, nt_accuracy accuracy)
{
    space *s = system->it->space;
    const array copy = space_borrow(s);
    space_copy(s, copy, system->f);
    restart(system);
    solve_in_basis(system, copy, accuracy);
    space_release(s, copy);
}

/* Completes the right side f = VᵀR_cV − B R_d Bᵀ, whose first term is in place, and solves for it.
 * Once the dual equation holds, the second term is rounding noise. Its two products are then
 * skipped, if the bound ‖B‖²‖R_d‖ shows it to be under 1% of the error that is allowed. */
static void solve_afresh(nt *system, nt_accuracy accuracy)
{
    space *s = system->it->space;
    const array B = system->basis.B;
    const array R_d = system->it->dual_residual;
    if (system->basis.of_entries) {
        space_copy(s, system->centring, system->f);
    }
    double squares[2];
    backend_dots(s->device, 2, (dot[]){{B, B, s->layout.entries}, {R_d, R_d, s->layout.entries}},
                 squares);
    if (system->basis.of_entries || !(squares[0] * sqrt(squares[1]) < accuracy.centring / 100)) {
        const array scaled = space_borrow(s);
        space_congruence(s, scaled, PLAIN(B), R_d, system->precision);
        space_add(s, system->f, -1, scaled);
        space_release(s, scaled);
    }
    solve_again(system, accuracy);
}

void nt_solve(nt *system, array R_c, nt_accuracy accuracy)
{
    basis_from_scaled(&system->basis, system->f, R_c, system->precision);
    solve_afresh(system, accuracy);
}

void nt_solve_diagonal(nt *system, array v, nt_accuracy accuracy)
{
    space *s = system->it->space;
    const array V = system->basis.V;
    if (V.address) {
        const array scaled = space_borrow(s);
        space_rescale(s, scaled, v, V, NO_ARRAY);
        space_multiply_symmetric(s, system->f, TRANSPOSED(V), PLAIN(scaled), system->precision);
        space_release(s, scaled);
    } else {
        space_zero(s, system->f);
        space_add_diagonal(s, system->f, 1, v, 0);
    }
    solve_afresh(system, accuracy);
}

void nt_solve_more(nt *system, array increment, nt_accuracy accuracy)
{
    space *s = system->it->space;
    const array in_basis = space_borrow(s);
    basis_from_scaled(&system->basis, in_basis, increment, system->precision);
    space_add(s, system->f, 1, in_basis);
    if (system->basis.of_entries) {
        space_add(s, system->centring, 1, in_basis);
    }
    solve_in_basis(system, in_basis, accuracy);
    space_release(s, in_basis);
}

void nt_scaled_direction(const nt *system, array out)
{
    basis_to_scaled(&system->basis, out, system->D, system->precision);
}

/* What a change v in dy does to D, and so to dX. */
static void add_correction(void *context, array v)
{
    nt *system = context;
    space *s = system->it->space;
    const array change = space_borrow(s);
    system->corrections++;
    lift(system, change, v);
    space_add(s, system->D, 1, change);
    space_congruence(s, change, TRANSPOSED(system->basis.B), change, system->precision);
    space_add(s, system->it->dX, 1, change);
    space_release(s, change);
}

/* Writes dX = BᵀDB and dZ to the iterate. False if A(dX) = r_p cannot be met to the tolerance. */
static bool unscale(nt *system, double tolerance)
{
    iterate *it = system->it;
    space *s = it->space;
    space_congruence(s, it->dX, TRANSPOSED(system->basis.B), system->D, IN_DOUBLE);
    const bool feasible = refinement_run((refinement){add_correction, system, system->D}, it,
                                         &system->schur, tolerance);
    if (system->basis.of_entries) {
        /* dZ = Vᵀ(R_c − dX̃)V, since the rounding in R_d and Q(dX) may be larger than Z. */
        basis_to_scaled(&system->basis, it->dZ, it->dX, IN_DOUBLE);
        basis_from_scaled(&system->basis, it->dZ, it->dZ, IN_DOUBLE);
        space_combine(s, it->dZ, -1, it->dZ, 1, system->centring);
        return feasible;
    }
    q_operator_apply(&it->Q, it->dZ, it->dX, IN_DOUBLE);
    space_add(s, it->dZ, 1, it->dual_residual);
    constraints_add_adjoint(&it->A, it->dZ, -1, it->dy);
    return feasible;
}

/* Estimates ‖D + B (dZ − R_d) Bᵀ − f‖_F, the residual of the equation dX̃ + dZ̃ = R_c, from its
 * product with one fixed unit vector. That takes no matrix product, and is in double precision. */
static double centring_error(const nt *system)
{
    const iterate *it = system->it;
    space *s = it->space;
    const int64_t n = s->layout.rows;
    const array difference = space_borrow(s);
    const array u = space_borrow(s);
    const array v = space_borrow(s);
    space_combine(s, difference, 1, it->dZ, -1, it->dual_residual);
    space_apply(s, u, TRANSPOSED(system->basis.B), system->probe);
    space_apply(s, v, SYMMETRIC(difference), u);
    space_apply(s, u, PLAIN(system->basis.B), v);
    space_combine(s, difference, 1, system->D, -1, system->f);
    space_apply(s, v, SYMMETRIC(difference), system->probe);
    vector_add(s->device, n, u, 1, v);
    space_release(s, difference);
    return sqrt((double)n) * vector_norm(s->device, n, u);
}

bool nt_direction(nt *system, nt_accuracy accuracy)
{
    const double slack = 3; /* centring_error is an estimate, good to about this factor */
    watch_enter(system->it->space->clock, PHASE_KRYLOV);
    system->corrections = 0;
    const bool feasible = unscale(system, accuracy.primal);
    if (system->precision == IN_SINGLE &&
        !(feasible && centring_error(system) <= slack * accuracy.centring)) {
        system->precision = IN_DOUBLE;
        solve_again(system, accuracy);
        return unscale(system, accuracy.primal);
    }
    return feasible;
}

bool nt_stabilise(nt *system)
{
    return schur_stabilise(&system->schur);
}
