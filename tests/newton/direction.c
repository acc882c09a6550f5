#include "direction.h"

#include "backend/cpu/cpu.h"
#include "method/transfer.h"
#include "newton/hkm.h"
#include "newton/nt.h"
#include "newton/soft_rows.h"

#include <stdlib.h>

static bool by_hkm(iterate *it, request wanted, shortcuts *used)
{
    hkm system;
    hkm_create(&system, it);
    iterate_measure(it);
    hkm_reset(&system);
    /* So that conjugate gradients, where they are chosen, are asked for all digits. */
    it->measures.primal_norm = 0;
    it->error_per_residual = 1e9;
    hkm_prepare(&system);
    hkm_predict(&system);
    if (wanted.path == ROUTE_HKM_CORRECTOR) {
        hkm_correct(&system, wanted.sigma_mu);
    }
    used->sparse_factor = it->sparse_Z != NULL;
    used->factored_rows = system.A.count;
    return true;
}

/* R_c = σμΛ⁻¹ − Λ, in two parts, so that going on from a solution is tested too. */
static void solve_in_two_parts(nt *system, double sigma_mu, nt_accuracy accuracy)
{
    space *s = system->it->space;
    const array R_c = space_borrow(s);
    vector_scale(s->device, s->layout.rows, R_c, -1, system->lambda);
    nt_solve_diagonal(system, R_c, accuracy);
    space_identity(s, R_c, sigma_mu);
    space_spectral(s, R_c, SPECTRAL_LYAPUNOV, system->lambda, R_c);
    nt_solve_more(system, R_c, accuracy);
    space_release(s, R_c);
    nt_direction(system, accuracy);
}

static bool by_nt(iterate *it, request wanted, shortcuts *used)
{
    iterate *view = wanted.path == ROUTE_SOFT_ROWS ? soft_rows_view(it) : it;
    if (!view) {
        return false;
    }
    nt system;
    const bool by_qr = wanted.path == ROUTE_ORTHOGONAL;
    const bool dense = wanted.path == ROUTE_DENSE || (by_qr && !kronecker_is_exact(it->model));
    nt_create(&system, view, dense ? NT_DENSE : NT_STRUCTURED, false);
    iterate_measure(it);
    nt_reset(&system);
    system.precision = wanted.path == ROUTE_SINGLE ? IN_SINGLE : IN_DOUBLE;
    system.schur.matrix = wanted.path == ROUTE_DIAGONAL ? NULL : system.schur.matrix;
    if (!nt_scale(&system) || !nt_prepare(&system) ||
        (by_qr && it->A.m > 0 && !nt_stabilise(&system))) {
        return false;
    }
    const double norm = sqrt(it->measures.gap);
    solve_in_two_parts(&system, wanted.sigma_mu,
                       (nt_accuracy){wanted.accuracy * norm, wanted.accuracy * 1e-2});
    used->single_precision = system.precision == IN_SINGLE;
    return system.using_dense == dense && (wanted.path != ROUTE_ASSEMBLED || system.schur.factored);
}

bool direction_at(const cqsdo_problem *problem, const cqsdo_solution *point, request wanted,
                  cqsdo_solution *direction, shortcuts *used)
{
    presolve *map = NULL;
    backend *device = NULL;
    if (presolve_create(problem, PRESOLVE_AS_GIVEN, NULL, &map, NULL) != CQSDO_OK ||
        cpu_open(&device, NULL) != CQSDO_OK) {
        presolve_destroy(map);
        return false;
    }
    watch clock = {0};
    watch_start(&clock, INFINITY);
    backend_enter(device, 1);
    space s = {.device = device, .clock = &clock, .layout = presolve_model(map)->layout};
    const transfer carrier = {&s, problem, map};
    iterate it;
    iterate_create(&it, &s, presolve_model(map));
    iterate_add_path(&it);
    iterate_load_data(&it);
    transfer_in(carrier, point, transfer_point_of(&it));
    bool found = iterate_factor(&it) &&
                 (wanted.path >= ROUTE_HKM_PREDICTOR ? by_hkm : by_nt)(&it, wanted, used);
    if (found) {
        transfer_out(carrier, (device_point){it.dX, it.dy, it.dZ, NO_ARRAY}, CQSDO_UNSOLVED,
                     direction);
    }
    found = found && space_ok(&s);
    backend_close(device);
    pool_release(&s.memory);
    presolve_destroy(map);
    return found;
}

double direction_low_rank_excess(int64_t n, const double *gamma)
{
    double *f = calloc((size_t)(2 * n + n * n), sizeof *f);
    if (!f) {
        return NAN;
    }
    double *g = f + n;
    double *K = g + n;
    const int shifts = low_rank_shifts_needed(n, gamma);
    for (int index = 0; index == 0 || index < shifts; index++) {
        low_rank_term(n, gamma, shifts, index, f, g);
        for (int64_t k = 0; k < n * n; k++) {
            K[k] += (f[k / n] * g[k % n] + g[k / n] * f[k % n]) / 2;
        }
    }
    double worst = 0;
    for (int64_t k = 0; k < n * n; k++) {
        worst = fmax(worst, fabs(K[k] * (1 + gamma[k / n] * gamma[k % n]) - 1));
    }
    free(f);
    return worst / LOW_RANK_ERROR;
}
