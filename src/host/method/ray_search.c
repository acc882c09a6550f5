#include "method/ray_search.h"

#include "verify/verify.h"

/* A ray with the residual r rules out the solutions that are smaller than 1/r. It is worth
 * verifying once that is this many times the size of the data, */
static const double BEYOND_DATA = 1e6;

/* and a ray of y already at this many times the present X, since its residual overstates its
 * error, often by any factor. */
static const double BEYOND_ITERATE = 10;

ray_search ray_search_begin(void)
{
    return (ray_search){{INFINITY, INFINITY}, {INFINITY, INFINITY}};
}

/* After a failure, the residual has to halve before the next try. */
ray_kind ray_search_candidate(ray_search *search, const measures *now)
{
    const double residual[] = {now->primal_certificate_residual, now->dual_certificate_residual};
    const double promising[] = {fmax(1 / BEYOND_ITERATE / fmax(now->norm_X, 1), 1 / BEYOND_DATA),
                                1 / BEYOND_DATA};
    for (ray_kind kind = RAY_OF_Y; kind < RAY_NONE; kind++) {
        if (residual[kind] < fmin(promising[kind], search->next_try[kind])) {
            search->next_try[kind] = fmax(residual[kind] / 2, VERIFY_CERTIFICATE);
            return kind;
        }
    }
    return RAY_NONE;
}

bool ray_search_verify(ray_search *search, ray_kind kind, transfer t, device_point point,
                       cqsdo_solution *solution)
{
    const cqsdo_status claim = kind == RAY_OF_Y ? CQSDO_PRIMAL_INFEASIBLE : CQSDO_DUAL_INFEASIBLE;
    double error = INFINITY;
    cqsdo_message cause;
    transfer_out(t, point, claim, solution);
    const cqsdo_code code = space_ok(t.space) ? verify_certificate(t.problem, solution, claim,
                                                                   t.space->clock, &error, cause)
                                              : CQSDO_OK;
    if (code != CQSDO_OK) {
        backend_fail(t.space->device, code, cause);
    }
    const bool infeasible = origin_status(&t.problem->origin, claim) == CQSDO_PRIMAL_INFEASIBLE;
    double *nearest =
        &search->nearest[infeasible ? RAY_OF_Y : RAY_OF_X]; /* as the caller sees it */
    *nearest = fmin(*nearest, error);
    if (!(error <= VERIFY_CERTIFICATE)) {
        return false;
    }
    verify_report_certificate(error, &solution->report);
    solution->status = claim;
    return true;
}

void ray_search_explain(const ray_search *search, run *r)
{
    const ray_kind kind =
        search->nearest[RAY_OF_Y] < search->nearest[RAY_OF_X] ? RAY_OF_Y : RAY_OF_X;
    if (search->nearest[kind] <= VERIFY_INACCURATE) {
        method_note(r, "the problem may be %s, but the best certificate has the error %.1e",
                    kind == RAY_OF_Y ? "infeasible" : "unbounded", search->nearest[kind]);
    }
}
