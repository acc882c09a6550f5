#include "backend/conjugate_gradients.h"

#include "backend/cpu/launch.h"
#include "dense/dense.h"

#include <math.h>

/* Each stage needs one inner product, which it reads from the step's scalars. */
static void run_stage(linear_operator A, qmr_kernel step, qmr_stage stage, array x, int scalar)
{
    backend_dots_on_device(A.device, 1, &(dot){x, step.image, A.length},
                           array_at(step.now, scalar));
    step.stage = stage;
    backend_launch(A.device,
                   (launch){.name = KERNEL_qmr, .slices = 1, .lanes = A.length, .qmr = step});
}

void cg_step(linear_operator A, linear_map precondition, qmr_kernel step)
{
    /* z = M⁻¹r,   ρ = r•z,   p = z + (ρ/ρ_before) p */
    precondition(A.context, step.image, step.residual);
    run_stage(A, step, QMR_TURN, step.residual, QMR_RHO);
    /* α = ρ / p•Ap,   r −= α Ap */
    A.apply(A.context, step.image, step.direction);
    run_stage(A, step, QMR_ADVANCE, step.direction, QMR_CURVATURE);
}

/* ---- On the host ---- */

/* As much of a back end as cg_step needs: the CPU's kernels, and the task's inner product. */
typedef struct host_solve {
    backend base;
    cg_task task;
} host_solve;

static cqsdo_code dots_on_host(backend *self, int count, const dot *pairs, array results)
{
    const cg_task *task = &((host_solve *)self)->task;
    for (int k = 0; k < count; k++) {
        const double *x = values_on_host(pairs[k].x);
        const double *y = values_on_host(pairs[k].y);
        values_on_host(results)[k] =
            task->dot ? task->dot(task->context, x, y) : dense_dot(task->length, x, y);
    }
    return CQSDO_OK;
}

static void apply_on_host(void *context, array out, array in)
{
    const cg_task *task = context;
    task->apply(task->context, values_on_host(out), values_on_host(in));
}

static void precondition_on_host(void *context, array out, array in)
{
    const cg_task *task = context;
    if (task->precondition) {
        task->precondition(task->context, values_on_host(out), values_on_host(in));
    } else {
        dense_copy(task->length, values_on_host(in), values_on_host(out));
    }
}

int64_t cg_solve(cg_task task, double *x, double *residual, double *work)
{
    static const backend_operations operations = {.dots = dots_on_host, .launch = cpu_launch};
    host_solve host = {{.operations = &operations}, task};
    const linear_operator A = {&host.base, task.length, &task, apply_on_host};
    double *direction = work;
    double scalars[2][QMR_SCALARS] = {{0}};
    const thread_setting outside = threads_limit(0);
    int64_t steps = 0;
    for (; steps < task.most_steps && !task.finished(task.context, residual); steps++) {
        double *now = scalars[steps % 2];
        cg_step(A, precondition_on_host,
                (qmr_kernel){.first = steps == 0,
                             .tolerance = -INFINITY, /* only the task decides when to stop */
                             .before = array_on_host(scalars[(steps + 1) % 2]),
                             .now = array_on_host(now),
                             .residual = array_on_host(residual),
                             .direction = array_on_host(direction),
                             .image = array_on_host(work + task.length)});
        const double alpha = now[QMR_RHO] / now[QMR_CURVATURE];
        if (!isfinite(alpha) || (task.accepts && !task.accepts(task.context, alpha, direction))) {
            break;
        }
        dense_add(task.length, alpha, direction, x);
    }
    threads_restore(outside);
    return steps;
}
