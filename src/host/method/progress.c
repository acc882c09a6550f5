#include "method/progress.h"

#include "verify/verify.h"

#include <float.h>

/* An indicator has improved once it has fallen to this share of its mark. Near the end, a method
 * that is not limited by rounding converges fast, so more is asked. */
static const double GAIN_FAR = 0.95;
static const double GAIN_NEAR = 0.8;

/* Near the end, few solves come back from an error this many times their best. Such an iteration
 * counts as several idle ones. */
static const double RELAPSE = 10;
enum {
    RELAPSE_IDLE = 3
};

/* A gap or a residual of the scaled model that is below this tells nothing more. */
static const double VANISHED = DBL_EPSILON * DBL_EPSILON;

progress progress_begin(void)
{
    progress p = {.ray_residual = INFINITY};
    for (int k = 0; k < PROGRESS_INDICATORS; k++) {
        p.marks[k] = INFINITY;
    }
    return p;
}

static void compare(progress *p, const double *indicators, int count, double gain)
{
    for (int k = 0; k < count; k++) {
        if (indicators[k] < gain * p->marks[k]) {
            p->marks[k] = indicators[k];
            p->idle = 0;
        }
    }
}

static double above(double value, double least)
{
    return value > least ? value : INFINITY;
}

/* Far from the end, the worst error may stand still while a residual or the gap falls, or while a
 * certificate takes shape. Near the end only the worst error counts. But a problem that is only
 * just infeasible has small errors before its ray appears, so a step that halves the ray's residual
 * is not held against it. */
void progress_observe(progress *p, const measures *now, double tol)
{
    const bool near = p->marks[0] <= VERIFY_INACCURATE;
    const double indicators[PROGRESS_INDICATORS] = {
        measures_worst(now),
        above(now->primal_norm, tol),
        above(now->dual_norm, tol),
        above(now->gap, now->gap_error > tol ? VANISHED : tol),
        now->primal_certificate_residual,
        now->dual_certificate_residual};
    const double last_ray = p->ray_residual;
    p->ray_residual = fmin(now->primal_certificate_residual, now->dual_certificate_residual);
    if (near && isfinite(last_ray) && p->ray_residual < last_ray / 2) {
        return;
    }
    if (p->verifying) {
        p->idle++; /* its measures are worse than those of a point already verified */
        return;
    }
    p->idle += near && indicators[0] > RELAPSE * p->marks[0] ? RELAPSE_IDLE : 1;
    compare(p, indicators, near ? 1 : PROGRESS_INDICATORS, near ? GAIN_NEAR : GAIN_FAR);
}

/* A relative error stays near 1 for as long as a small part of the problem is drowned by the rest.
 * Until it moves, it is progress that the gap or the primal residual falls. */
void progress_observe_verified(progress *p, const measures *now, double error)
{
    if (!p->verifying) {
        *p = progress_begin();
        p->verifying = true;
    }
    const double indicators[] = {error, above(now->gap, VANISHED),
                                 above(now->primal_norm, VANISHED)};
    p->idle++;
    compare(p, indicators, p->marks[0] <= VERIFY_INACCURATE ? 1 : 3, GAIN_NEAR);
}
