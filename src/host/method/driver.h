/* The state machine that every method runs under: it starts, steps, keeps the best point, and
 * stops.
 *
 * Measures from the back end only ever raise a claim. A status is granted by verify/verify.h, on
 * the host and from the caller's own data. */
#ifndef CQSDO_METHOD_DRIVER_H
#define CQSDO_METHOD_DRIVER_H

#include "method/method.h"
#include "method/progress.h"
#include "method/ray_search.h"
#include "method/transfer.h"
#include "verify/verify.h"

typedef enum driver_advice {
    DRIVER_GO_ON,
    DRIVER_CONCLUDE, /* with the best point so far */
    DRIVER_ABANDON   /* without a verdict: the status stays CQSDO_UNSOLVED */
} driver_advice;

struct driver;

/* It is asked before each step, and may leave its reason in the run's note. */
typedef driver_advice (*driver_review)(void *context, struct driver *d);

typedef struct driver_task {
    const options *options;
    const cqsdo_solution *start; /* may be NULL */
    int64_t iteration; /* those of earlier attempts, which do not count towards the default limit */
    const char *note;  /* for the first record */
    cqsdo_monitor monitor;
    void *monitor_context;
    driver_review review; /* may be NULL */
    void *review_context;
} driver_task;

typedef struct driver {
    /* For as long as the set-up lasts. */
    const method *method;
    void *state;
    iterate iterate;
    transfer transfer;
    device_point best;

    /* For one solve. */
    run run;
    driver_task task;
    cqsdo_solution *solution;
    cqsdo_status ending;
    progress progress;
    ray_search rays;
    measures previous; /* before the last step */
    measures best_measures;
    double best_error;      /* the verifier's; NaN if it has not seen the best point */
    double dimacs_residual; /* of the last optimal iterate of a linear problem */
    bool best_escapes;
    bool best_is_current;
    verdict verdict;       /* the latest */
    bool solution_is_best; /* the solution holds the best point, and the verdict is on it */
    bool has_point;
    bool monitor_knows_limit; /* a limit had been reached when it was last called */
    bool in_monitor;
    cqsdo_report record;
} driver;

void driver_create(driver *d, const method *rule, transfer t, const options *chosen);

/* Fills in the solution, whose status stays CQSDO_UNSOLVED if the method could not even start. A
 * failure is the back end's. */
void driver_solve(driver *d, driver_task task, cqsdo_solution *solution);

/* After a failure of the back end, tries to fetch the best point so far. */
bool driver_rescue(driver *d, cqsdo_solution *point);

/* Writes the current point, with what is needed to resume from it. */
void driver_snapshot(driver *d, cqsdo_solution *snapshot);

#endif
