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
    return (ray_search){{INFINITY, INFINITY}, {INFINITY, INFINITY}, NULL, INFINITY, false};
}

void ray_search_end(ray_search *search)
{
    cqsdo_solution_destroy(search->reserve);
    search->reserve = NULL;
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
    const bool exact = verify_proves(found, VERIFY_RAY_AT_ROUNDING);
    if (!exact && verify_proves(found, VERIFY_RAY_NEAR_ROUNDING) &&
        found.error < search->reserve_error) {
        ray_search_end(search);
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
