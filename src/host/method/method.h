/* What a method is to the driver: a start and a step rule. */
#ifndef CQSDO_METHOD_METHOD_H
#define CQSDO_METHOD_METHOD_H

#include "method/options.h"
#include "newton/iterate.h"
#include "problem/solution.h"

typedef enum start_kind {
    START_COLD,  /* the iterate holds nothing */
    START_GIVEN, /* it holds the caller's point, which may be anywhere */
    START_RESUME /* it holds a snapshot of this method, and run.parameters are as they were */
} start_kind;

/* What a step adds to the record. The driver resets it to NaN; μ then defaults to X•Z/n. */
typedef struct step_facts {
    double mu; /* in the model's units */
    double delta;
    double sigma;
    double primal_step;
    double dual_step;
    bool uncounted; /* it went to finding a start, and is no iteration of the method */
    bool restarted; /* so that progress is measured afresh */
} step_facts;

/* The place in run.parameters of the embedding's κ. It is 0 in a snapshot of any other path. */
enum {
    METHOD_KAPPA = 1
};

/* One method at work on one problem. */
typedef struct run {
    iterate *it;
    const options *options;

    /* What the measures should reach. It starts as the option, and the driver lowers it when the
     * verifier finds errors that the measures do not show. */
    double tol;

    start_kind start;
    int64_t iteration; /* the steps taken so far; the driver counts */
    step_facts facts;
    double parameters[8];  /* scalars that must survive a checkpoint */
    cqsdo_message note;    /* for the record, and if the step fails for the solution's message */
    cqsdo_report *summary; /* the solution's report, to which a method may add numbers */
} run;

typedef struct method {
    const char *name;
    bool as_given; /* it wants the caller's own cone and units; see presolve_create */
    int matrices;  /* about how many it needs in all, to estimate memory */
    double default_max_iter;
    int patience; /* it has stalled after so many steps without progress; 0 for never */

    /* Optional: why the method cannot solve this model, or NULL. */
    const char *(*obstacle)(const model *data);

    /* Takes the workspace from the iterate's space. It serves every solve until the problem's
     * structure or the option "newton" changes. */
    void *(*create)(iterate *it, const options *chosen);

    /* Each leaves the iterate measured. False, with the reason in the note, if the method cannot go
     * on; the driver then falls back on the best point that it has seen. */
    bool (*start)(void *self, run *r);
    bool (*step)(void *self, run *r);

    /* Optional: a stopping rule that must hold, besides the errors being within the tolerance. */
    bool (*finished)(void *self, const run *r);

    /* For a method that keeps X and Z implicit, and otherwise NULL. The first writes them to the
     * iterate. That costs too much for every step, so the best point is held by `keep`, which
     * copies only the state that determines it. `recall` returns to that state for a last `expose`,
     * at the cost of an eigendecomposition. `forget` is optional, and gives up the copy's memory.
     */
    void (*expose)(void *self, run *r);
    void (*keep)(void *self);
    void (*recall)(void *self);
    void (*forget)(void *self);

    /* Optional, for a method whose certificate residuals are those of a ray that it keeps beside
     * its point: writes that ray to the iterate. */
    void (*expose_ray)(void *self, run *r);

    /* Optional: once the solve has ended, adds to the summary and to the note. */
    void (*conclude)(void *self, run *r);
} method;

/* Adds a sentence to the note. */
void method_note(run *r, const char *format, ...) __attribute__((format(printf, 2, 3)));

extern const method method_predictor_corrector_embedded;
extern const method method_predictor_corrector_nt;
extern const method method_predictor_corrector_hkm;
extern const method method_dual_newton;
extern const method method_splitting;
extern const method method_full_nt;
extern const method method_darvay;
extern const method method_long_step;
extern const method method_safeguarded;
extern const method method_freund;

#endif
