#include "problem/log_scaling.h"

#include "backend/conjugate_gradients.h"
#include "dense/dense.h"

#include <math.h>
#include <string.h>

/* A conjugate gradient step passes a scale on across one constraint. So chains of up to this many
 * constraints are scaled in full. */
enum {
    MOST_STEPS = 200
};

/* The normal matrix has no negative entry, so its row sums are a good preconditioner. */
typedef struct normal_equations {
    log_system system;
    double tolerance;
    double *row_sums;
} normal_equations;

static void differentiate(log_system system, const double *u, bool reads_logs, double *gradient)
{
    memset(gradient, 0, (size_t)system.unknowns * sizeof *gradient);
    system.visit(system.context, (log_pass){u, reads_logs, gradient});
}

static void apply(void *context, double *out, const double *in)
{
    differentiate(((const normal_equations *)context)->system, in, false, out);
}

static void precondition(void *context, double *out, const double *in)
{
    const normal_equations *normal = context;
    for (int64_t k = 0; k < normal->system.unknowns; k++) {
        out[k] = in[k] / fmax(normal->row_sums[k], 1);
    }
}

static bool finished(void *context, const double *residual)
{
    const normal_equations *normal = context;
    for (int64_t k = 0; k < normal->system.unknowns; k++) {
        if (fabs(residual[k]) > normal->tolerance * fmax(normal->row_sums[k], 1)) {
            return watch_cuts_short(normal->system.clock, normal->system.cost);
        }
    }
    return true;
}

void log_scaling_fit(log_system system, double tolerance, double *u, double *work)
{
    const int64_t count = system.unknowns;
    normal_equations normal = {system, tolerance, .row_sums = work};
    double *residual = work + count;
    double *ones = work + 2 * count;
    for (int64_t k = 0; k < count; k++) {
        ones[k] = 1;
    }
    differentiate(system, ones, false, normal.row_sums);
    differentiate(system, u, true, residual);
    dense_scale(count, -1, residual, residual);
    const cg_task task = {count, MOST_STEPS, &normal,
                          apply, finished,   .precondition = precondition};
    (void)cg_solve(task, u, residual, work + 2 * count);
}
