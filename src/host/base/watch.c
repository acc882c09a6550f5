#include "base/watch.h"

#include "base/machine.h"

/* This much work, a few milliseconds, may follow the limit, so a small problem is never cut short.
 */
static const double LEAST_GRACE = 1e7;

/* Reading the clock after so much work adds a thousandth to it. */
static const double WORK_BETWEEN_CHECKS = 5e4;

/* An eigendecomposition of order n takes as long as this many times n³ multiply-adds. */
static const double EIGEN_COST = 3;

void watch_start(watch *clock, double time_limit)
{
    clock->started = machine_seconds();
    clock->deadline = clock->started + time_limit;
    clock->grace = LEAST_GRACE;
    clock->unchecked = 0;
    clock->phase = PHASE_OTHER;
    clock->phase_started = clock->started;
    clock->effort = (effort){0};
}

phase watch_enter(watch *clock, phase next)
{
    const phase previous = clock->phase;
    if (clock->exact_phases && clock->settle && next != previous) {
        clock->settle(clock->settle_context);
    }
    const double now = machine_seconds();
    clock->effort.seconds[previous] += now - clock->phase_started;
    clock->phase = next;
    clock->phase_started = now;
    return previous;
}

bool watch_expired(watch *clock)
{
    return clock && (atomic_load(&clock->interrupted) || machine_seconds() >= clock->deadline);
}

void watch_add_grace(watch *clock, int64_t order)
{
    const double n = (double)order;
    clock->grace += EIGEN_COST * n * n * n / WATCH_BLAS_SPEED;
}

bool watch_cuts_short(watch *clock, double work)
{
    if (!clock) {
        return false;
    }
    clock->unchecked += work;
    if (clock->unchecked >= WORK_BETWEEN_CHECKS) {
        clock->grace -= watch_expired(clock) ? clock->unchecked : 0;
        clock->unchecked = 0;
    }
    return watch_has_cut(clock);
}
