#include "method/ray_search.h"

#include "dense/dense.h"
#include "verify/verify.h"

/* A ray with the residual r rules out the solutions that are smaller than 1/r. It is worth
 * verifying once that is this many times the size of the data, */
static const double BEYOND_DATA = 1e6;

/* and a ray of y already at this many times the present X, since its residual overstates its
 * error, often by any factor. */
static const double BEYOND_ITERATE = 10;

/* The iterates have settled once the objectives agree to this share. Along a ray they part. */
static const double SETTLED = 0.1;

ray_search ray_search_begin(void)
{
    return (ray_search){.next_try = {INFINITY, INFINITY},
                        .nearest = {INFINITY, INFINITY},
                        .reserve_error = INFINITY};
}

void ray_search_end(ray_search *search)
{
    cqsdo_solution_destroy(search->reserve);
    cqsdo_solution_destroy(search->early);
    search->reserve = search->early = NULL;
    search->reserve_error = INFINITY;
}

static bool has_settled(const measures *now, double offset)
{
    return fmax(now->gap, fabs(now->objective - now->dual_objective)) <
           SETTLED * (fabs(now->objective - offset) + fabs(now->dual_objective - offset));
}

/* After a failure, the residual has to halve before the next try. */
ray_kind ray_search_candidate(ray_search *search, const iterate *it)
{
    const measures *now = &it->measures;
    const double residual[] = {now->primal_certificate_residual, now->dual_certificate_residual};
    const double promising[] = {fmax(1 / BEYOND_ITERATE / fmax(now->norm_X, 1), 1 / BEYOND_DATA),
                                1 / BEYOND_DATA};
    if (has_settled(now, it->model->offset)) {
        ray_search_end(search);
        const bool seen = search->seen;
        *search = ray_search_begin();
        search->seen = seen;
        return RAY_NONE;
    }
    for (ray_kind kind = RAY_OF_Y; kind < RAY_NONE; kind++) {
        if (residual[kind] < fmin(promising[kind], search->next_try[kind])) {
            search->next_try[kind] = fmax(residual[kind] / 2, VERIFY_CERTIFICATE);
            search->seen = true;
            return kind;
        }
    }
    return RAY_NONE;
}

/* With a quadratic term, the iterates are X = t R + √t P + ..., for a ray R and a growing t. The
 * error comes from P, and rounding stops t when that error is about 1e-8. An early iterate has
 * relatively more of P, so subtracting a multiple of it cancels P, as far as the cone allows. */
static cqsdo_code extrapolate(ray_search *search, transfer t, cqsdo_solution *ray,
                              certificate *found, char *message)
{
    const cqsdo_solution *early = search->early;
    if (!early) {
        search->early_error = found->error;
        return solution_copy(ray, &search->early, message);
    }
    const int64_t length = ray->offsets[ray->block_count];
    const double shares[] = {0.9, 0.7, 0.5, 0.3}; /* of P, to cancel */
    cqsdo_solution *trial = NULL;
    cqsdo_code code = solution_copy(ray, &trial, message);
    for (size_t k = 0; k < sizeof shares / sizeof *shares && code == CQSDO_OK; k++) {
        const double weight = shares[k] * found->error / search->early_error;
        for (int64_t i = 0; i < length; i++) { /* this keeps C•X = −1 */
            trial->X[i] = (ray->X[i] - weight * early->X[i]) / (1 - weight);
        }
        certificate judged = {INFINITY, INFINITY};
        code = verify_certificate(t.problem, trial, CQSDO_DUAL_INFEASIBLE, t.space->clock, &judged,
                                  message);
        if (judged.error < found->error) {
            *found = judged;
            dense_copy(length, trial->X, ray->X);
            break;
        }
    }
    cqsdo_solution_destroy(trial);
    return code;
}

bool ray_search_verify(ray_search *search, ray_kind kind, transfer t, device_point point,
                       cqsdo_solution *solution)
{
    const cqsdo_status claim = kind == RAY_OF_Y ? CQSDO_PRIMAL_INFEASIBLE : CQSDO_DUAL_INFEASIBLE;
    certificate found = {INFINITY, INFINITY};
    cqsdo_message cause;
    transfer_out(t, point, claim, solution);
    cqsdo_code code = space_ok(t.space) ? verify_certificate(t.problem, solution, claim,
                                                             t.space->clock, &found, cause)
                                        : CQSDO_OK;
    if (code == CQSDO_OK && kind == RAY_OF_X && t.problem->term_count > 0 &&
        isfinite(found.error) && found.error > VERIFY_CERTIFICATE) {
        code = extrapolate(search, t, solution, &found, cause);
    }
    const bool exact = verify_proves(found, VERIFY_RAY_AT_ROUNDING);
    if (!exact && verify_proves(found, VERIFY_RAY_NEAR_ROUNDING) &&
        found.error < search->reserve_error) {
        cqsdo_solution_destroy(search->reserve);
        search->reserve = NULL;
        code = solution_copy(solution, &search->reserve, cause);
        if (code == CQSDO_OK) {
            search->reserve->status = claim;
            search->reserve_error = found.error;
        }
    }
    if (code != CQSDO_OK) {
        backend_fail(t.space->device, code, cause);
    }
    const bool infeasible = origin_status(&t.problem->origin, claim) == CQSDO_PRIMAL_INFEASIBLE;
    double *nearest =
        &search->nearest[infeasible ? RAY_OF_Y : RAY_OF_X]; /* as the caller sees it */
    *nearest = fmin(*nearest, found.error);
    if (exact) {
        verify_report_certificate(found.error, &solution->report);
        solution->status = claim;
    }
    return exact;
}

bool ray_search_fall_back(const ray_search *search, cqsdo_solution *solution)
{
    const cqsdo_solution *ray = search->reserve;
    if (ray) {
        dense_copy(ray->offsets[ray->block_count], ray->X, solution->X);
        dense_copy(ray->constraint_count, ray->y, solution->y);
        dense_copy(ray->offsets[ray->block_count], ray->Z, solution->Z);
        verify_report_certificate(search->reserve_error, &solution->report);
        solution->status = ray->status;
    }
    return ray != NULL;
}

void ray_search_explain(const ray_search *search, run *r)
{
    const ray_kind kind =
        search->nearest[RAY_OF_Y] < search->nearest[RAY_OF_X] ? RAY_OF_Y : RAY_OF_X;
    if (search->nearest[kind] <= VERIFY_INACCURATE) {
        method_note(
            r,
            "the problem may be %s, but the best certificate is not exact: it has the error %.1e",
            kind == RAY_OF_Y ? "infeasible" : "unbounded", search->nearest[kind]);
    }
}
