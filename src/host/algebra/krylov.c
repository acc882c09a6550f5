#include "algebra/krylov.h"

#include "backend/conjugate_gradients.h"

enum {
    MOST_QUEUED = 8,       /* steps between two downloads of their scalars */
    RING = MOST_QUEUED + 2 /* holds them, the one before and the one after */
};

/* A step makes progress if the residual falls below this share of its value at the last that did.
 */
static const double worthwhile = 0.9;

/* On an indefinite system the unsmoothed residual has spikes, and can run away for good. The
 * recurrence starts again if it is this many times the smoothed one after a third of the patience
 * has gone without progress, and again after two thirds. */
static const double diverged = 1e4;

/* Before a solve has shown its rate of convergence, it queues as many steps as the last solve took,
 * but at most these, since each one too many is wasted. */
static const int64_t most_queued_at_first = 3;

void krylov_create(krylov *k, space *s, int64_t length)
{
    *k = (krylov){.space = s, .length = length, .step_flops = INFINITY};
    k->lead = backend_array(s->device, length);
    k->residual = backend_array(s->device, length);
    k->direction = backend_array(s->device, length);
    k->image = backend_array(s->device, length);
    k->scalars = backend_array(s->device, (int64_t)RING * QMR_SCALARS);
    vector_zero(s->device, (int64_t)RING * QMR_SCALARS, k->scalars);
}

static int64_t place_in_ring(int64_t step)
{
    return step % RING * QMR_SCALARS;
}

static void keep_dot(const krylov *k, array scalars, int which, array x, array y)
{
    backend_dots_on_device(k->space->device, 1, &(dot){x, y, k->length}, array_at(scalars, which));
}

static void queue_step(krylov *k, krylov_task task, array x, array r, int64_t number, bool first)
{
    backend *device = k->space->device;
    const double flops = device->flops;
    const qmr_kernel step = {.stage = QMR_SMOOTH,
                             .first = first,
                             .tolerance = task.tolerance,
                             .before = array_at(k->scalars, place_in_ring(number + RING - 1)),
                             .now = array_at(k->scalars, place_in_ring(number)),
                             .next = array_at(k->scalars, place_in_ring(number + 1)),
                             .x = x,
                             .r = r,
                             .lead = k->lead,
                             .residual = k->residual,
                             .direction = k->direction,
                             .image = k->image};
    if (first) {
        vector_scale(device, k->length, k->residual, 1, r);
    }
    cg_step((linear_operator){device, k->length, task.context, task.apply}, task.precondition,
            step);
    keep_dot(k, step.now, QMR_RESIDUAL, k->residual, k->residual);
    backend_launch(device,
                   (launch){.name = KERNEL_qmr, .slices = 1, .lanes = k->length, .qmr = step});
    keep_dot(k, step.next, QMR_NORM, r, r);
    k->step_flops = device->flops - flops;
}

/* What the host has seen of a solve. */
typedef struct history {
    int64_t steps;
    double first_norm;
    double norm;
    double mark;  /* the norm at the last progress */
    int64_t idle; /* the steps since then */
    bool restart;
    bool ended; /* it has converged or broken down */
} history;

static int64_t restart_period(krylov_task task)
{
    return 1 + task.patience / 3;
}

/* Waits for the queued steps, and goes through their scalars up to the last useful one. */
static void look(const krylov *k, krylov_task task, int64_t queued, history *seen)
{
    double ring[RING * QMR_SCALARS];
    backend_download(k->space->device, ring, k->scalars, (int64_t)RING * QMR_SCALARS);
    if (seen->steps == 0) {
        seen->first_norm = seen->norm = seen->mark = sqrt(ring[QMR_NORM]);
    }
    for (int64_t j = 0; j < queued && seen->norm > task.tolerance; j++) {
        const double unsmoothed = sqrt(ring[place_in_ring(seen->steps) + QMR_RESIDUAL]);
        if (!isfinite(unsmoothed)) {
            seen->ended = true;
            return;
        }
        seen->norm = sqrt(ring[place_in_ring(++seen->steps) + QMR_NORM]);
        const bool progress = seen->norm < worthwhile * seen->mark;
        seen->mark = progress ? seen->norm : seen->mark;
        seen->idle = progress ? 0 : seen->idle + 1;
        seen->restart = !progress && seen->idle % restart_period(task) == 0 &&
                        unsmoothed > diverged * seen->norm;
    }
    seen->ended = !(seen->norm > task.tolerance);
}

/* As many steps as the tolerance seems to need, but none past a point where the host must decide
 * whether to restart or to give up. */
static int64_t steps_to_queue(const krylov *k, krylov_task task, const history *seen)
{
    const double rate = log(seen->first_norm / seen->norm) / (double)seen->steps;
    const double needed = seen->steps == 0
                              ? fmin((double)k->last_steps, (double)most_queued_at_first)
                          : rate > 0 ? ceil(log(seen->norm / task.tolerance) / rate)
                                     : MOST_QUEUED;
    const int64_t limits[] = {task.most_steps - seen->steps, task.patience - seen->idle,
                              restart_period(task) - seen->idle % restart_period(task),
                              (int64_t)fmin(fmax(needed, 1), MOST_QUEUED)};
    int64_t count = backend_steps_between_looks(k->space->device, k->step_flops, MOST_QUEUED);
    for (size_t j = 0; j < sizeof limits / sizeof *limits; j++) {
        count = limits[j] < count ? limits[j] : count;
    }
    return watch_expired(k->space->clock) ? 0 : count;
}

krylov_result krylov_solve(krylov *k, krylov_task task, array x, array r)
{
    history seen = {.restart = true};
    keep_dot(k, k->scalars, QMR_NORM, r, r);
    /* Where a step costs more than a look, the first look tells whether any step is needed. */
    const bool steps_cost_more =
        backend_steps_between_looks(k->space->device, k->step_flops, 2) == 1;
    int64_t count = steps_cost_more ? 0 : steps_to_queue(k, task, &seen);
    do {
        for (int64_t j = 0; j < count; j++) {
            queue_step(k, task, x, r, seen.steps + j, seen.restart && j == 0);
        }
        look(k, task, count, &seen);
        count = seen.ended ? 0 : steps_to_queue(k, task, &seen);
    } while (count > 0);
    k->last_steps = seen.steps;
    k->space->clock->effort.krylov_steps += seen.steps;
    return (krylov_result){seen.steps, seen.norm <= task.tolerance};
}
