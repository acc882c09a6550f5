#include "newton/schur/schur.h"

/* The Krylov steps that the diagonal is expected to need in the first iteration, where M is well
 * conditioned. Later iterations go by the count of the one before. */
static const int64_t first_guess_of_steps = 4;

void schur_create(schur *M, const constraints *A, sparse_rows rows, bool may_assemble)
{
    space *s = A->space;
    *M = (schur){.space = s, .m = A->m};
    M->matrix = may_assemble && A->m > 0 ? newton_matrix_analyse(s, rows) : NULL;
    krylov_create(&M->krylov, s, M->m);
    M->diagonal = constraints_vector(A);
    M->residual = constraints_vector(A);
    M->correction = constraints_vector(A);
    M->saved = constraints_vector(A);
    schur_reset(M);
}

double schur_sum_cost(const schur *M)
{
    return M->matrix ? M->matrix->sum_cost : 0;
}

void schur_reset(schur *M)
{
    M->factored = M->is_orthogonal = M->wants_orthogonal = M->qr.has_factor = false;
    M->diagonal_steps = first_guess_of_steps;
    M->regularisation = 0;
}

void schur_expect_solves(schur *M, int count)
{
    M->diagonal_steps = count * first_guess_of_steps;
}

static void invert_diagonal(schur *M)
{
    BACKEND_LAUNCH(M->space->device, power, 1, M->m, 0, .out = M->diagonal, .x = M->diagonal);
}

static bool try_to_factor(schur *M)
{
    watch_enter(M->space->clock, PHASE_SCHUR);
    M->op.assemble(M->op.context, M->matrix);
    watch_enter(M->space->clock, PHASE_FACTOR);
    const bool definite = M->matrix->factor(M->matrix, M->op.shift, M->regularisation, M->diagonal);
    invert_diagonal(M);
    return definite;
}

/* Near the solution of a degenerate problem, rounding makes M indefinite. Its diagonal is then
 * raised until it factors, and conjugate gradients make up the difference. */
bool schur_escalate(schur *M)
{
    /* The relative increase runs from two roundings up to where the factor is no longer a useful
     * preconditioner. Each iteration first tries one size below the last that was needed. */
    const double least = 4e-16;
    const double most = 1e-2;
    const double growth = 10;
    if (M->factored || !M->matrix || !M->op.assemble) {
        return false;
    }
    const phase outer = M->space->clock->phase;
    M->regularisation = M->regularisation > least ? M->regularisation / growth : 0;
    M->space->device->limit = M->space->clock;
    while (!(M->factored = try_to_factor(M)) && M->regularisation < most &&
           !watch_expired(M->space->clock)) {
        M->regularisation = fmax(least, growth * M->regularisation);
    }
    M->space->device->limit = NULL;
    watch_enter(M->space->clock, outer);
    return M->factored;
}

static bool factor_root(schur *M)
{
    const phase outer = watch_enter(M->space->clock, PHASE_SCHUR);
    M->op.root(M->op.context, M->qr.F);
    watch_enter(M->space->clock, PHASE_FACTOR);
    M->space->device->limit = M->space->clock; /* so a root that has stopped early fails too */
    M->is_orthogonal = orthogonal_factor(&M->qr);
    M->space->device->limit = NULL;
    M->factored = M->factored || M->is_orthogonal;
    watch_enter(M->space->clock, outer);
    return M->is_orthogonal;
}

bool schur_stabilise(schur *M)
{
    /* The last digits of a solve are worth this many flops an iteration, which is a second or so,
     * or this many times an ordinary factorisation. */
    const double affordable = 5e10;
    const double most_slowing = 30;
    backend *device = M->space->device;
    const int64_t rows = layout_svec_length(&M->space->layout);
    if (M->wants_orthogonal || !M->op.root || !M->matrix || watch_expired(M->space->clock) ||
        orthogonal_cost(rows, M->m) >
            fmax(affordable, most_slowing * (M->op.assemble_cost + M->matrix->factor_cost))) {
        return false;
    }
    if (!M->qr.F.address) {
        double available = 0;
        if (!backend_has_room(device, 2 * orthogonal_bytes(rows, M->m), &available)) {
            return false;
        }
        orthogonal_create(&M->qr, device, rows, M->m);
    }
    M->wants_orthogonal = true;
    return factor_root(M);
}

/* The steps with the diagonal that cost as much as an iteration with the assembled matrix. */
static double break_even_steps(const schur *M)
{
    const double steps_after = M->op.exact ? 0 : 4; /* that an approximate factor still needs */
    if (!M->matrix || !M->op.assemble) {
        return INFINITY;
    }
    return (M->op.assemble_cost + M->matrix->factor_cost) / M->op.apply_cost + steps_after;
}

void schur_begin(schur *M, schur_operator op)
{
    /* A factorisation of fewer flops takes a few milliseconds, and is always preferred, since it
     * cannot stagnate as conjugate gradients can. */
    const double cheap = 2e8;
    /* M's condition worsens, so an iteration takes about this many times the steps of the last. */
    const double worsening = 1.3;
    M->op = op;
    M->factored = M->is_orthogonal = false;
    if (M->m == 0 || (M->wants_orthogonal && op.root && factor_root(M))) {
        return;
    }
    const double steps = break_even_steps(M);
    const bool assemble = !op.diagonal || steps * op.apply_cost < cheap ||
                          worsening * (double)M->diagonal_steps >= steps;
    if (assemble && schur_escalate(M)) {
        return;
    }
    if (op.diagonal) {
        const phase outer = watch_enter(M->space->clock, PHASE_SCHUR);
        op.diagonal(op.context, M->diagonal);
        vector_add(M->space->device, op.shift.address ? M->m : 0, M->diagonal, 1, op.shift);
        invert_diagonal(M);
        M->diagonal_steps = 0;
        watch_enter(M->space->clock, outer);
    }
}

void schur_precondition(const schur *M, array out, array r)
{
    backend *device = M->space->device;
    if (!M->factored) {
        vector_entrywise(device, M->m, out, 1, M->diagonal, r, NO_ARRAY);
        return;
    }
    vector_scale(device, M->m, out, 1, r);
    if (M->is_orthogonal) {
        orthogonal_solve(&M->qr, out);
    } else {
        M->matrix->solve(M->matrix, out);
    }
}

static void apply(void *context, array out, array v)
{
    const schur *M = context;
    M->op.apply(M->op.context, out, v);
    vector_entrywise(M->space->device, M->op.shift.address ? M->m : 0, out, 1, M->op.shift, v, out);
}

static void precondition(void *context, array out, array r)
{
    schur_precondition(context, out, r);
}

bool schur_solve(schur *M, array v, array r, double tolerance, bool refine)
{
    /* Limits on the steps in all, and on those in a row without progress. A factor gains a digit in
     * a step or two, so its limits are far lower than the diagonal's. */
    const double most_diagonal_steps = 2000;
    const int64_t diagonal_patience = 100;
    const int64_t most_factored_steps = 60;
    const int64_t factored_patience = 20;
    vector_zero(M->space->device, M->m, v);
    if (M->m == 0) {
        return true;
    }
    if (M->is_orthogonal || (M->factored && M->op.exact && !refine)) {
        schur_precondition(M, v, r);
        return true;
    }
    if (!M->factored) {
        const double budget = break_even_steps(M) - (double)M->diagonal_steps;
        const int64_t steps = (int64_t)fmin(fmax(budget, 1), most_diagonal_steps);
        const krylov_task task = {M, apply, precondition, tolerance, steps, diagonal_patience};
        const krylov_result result = krylov_solve(&M->krylov, task, v, r);
        M->diagonal_steps += result.steps;
        if (result.converged || watch_expired(M->space->clock) || !schur_escalate(M)) {
            return result.converged;
        }
        M->diagonal_steps = INT32_MAX; /* so later iterations factor M at once */
    }
    const krylov_task task = {
        M, apply, precondition, tolerance, most_factored_steps, factored_patience};
    return krylov_solve(&M->krylov, task, v, r).converged;
}
