/* Times the phases of an iteration, and tells long loops when to give up.
 *
 * A loop inside a method's step asks watch_expired, and the step is then dropped. A loop whose
 * result the solve cannot drop, in the set-up or the verifier, asks watch_cuts_short. */
#ifndef CQSDO_BASE_WATCH_H
#define CQSDO_BASE_WATCH_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

typedef enum phase {
    PHASE_OTHER,
    PHASE_SCALING,
    PHASE_SCHUR,
    PHASE_FACTOR,
    PHASE_KRYLOV, /* and the rest of solving for a direction */
    PHASE_STEP,
    PHASE_COUNT
} phase;

/* What one iteration took. */
typedef struct effort {
    double seconds[PHASE_COUNT];
    int64_t krylov_steps;
    int64_t krylov_most; /* in a single solve */
    int64_t lanczos_steps;
} effort;

typedef struct watch {
    double started;
    double deadline;
    atomic_bool interrupted;
    double grace;     /* the work that watch_cuts_short still allows after the limit */
    double unchecked; /* the work since it last read the clock */
    phase phase;
    double phase_started;
    effort effort;
    /* A GPU's work is charged to the phase that waits for it. A benchmark sets `exact_phases`, and
     * `settle` then waits before each change of phase. */
    bool exact_phases;
    void (*settle)(void *context);
    void *settle_context;
} watch;

void watch_start(watch *clock, double time_limit);

/* Charges the time so far to the current phase, which it returns, and enters the next. */
phase watch_enter(watch *clock, phase next);

/* Interrupted, or past the deadline. Any thread may ask. A NULL clock has no limit. */
bool watch_expired(watch *clock);

/* Lets about one eigendecomposition of this order follow the limit, beyond a few milliseconds. */
void watch_add_grace(watch *clock, int64_t order);

/* Asked before `work` operations of a plain loop: whether to skip them, since the limit has passed
 * and the grace is spent. The loop must then leave a result that is sound, if poorer. Once true, it
 * stays true for the rest of the solve. */
bool watch_cuts_short(watch *clock, double work);

/* Whether that has happened. The set-up is then not kept, and the status is the limit's. */
static inline bool watch_has_cut(const watch *clock)
{
    return clock && clock->grace < 0;
}

/* So many multiply-adds of the BLAS take as long as one operation of a plain loop. */
static const double WATCH_BLAS_SPEED = 8;

#endif
