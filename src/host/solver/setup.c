#include "solver/setup.h"

#include "base/fail.h"
#include "dense/threads.h"
#include "newton/schur/newton_matrix.h"
#include "solver/assist.h"
#include "verify/convexity.h"

/* Below this many flops an iteration, waking a second thread costs more than it saves. */
static const double flops_for_threads = 4e7;

/* For the estimate that chooses the back end and the threads. An iteration costs about as much as
 * five products of matrices, and a factorisation of the Schur matrix. */
static const double flops_per_cube = 10;

/* Beside the method's matrices, the back end holds about so many words for each non-zero of A (in
 * the map, its adjoint and the plan of the Schur matrix), and so many vectors of length m. */
static const double words_per_nonzero = 12;
static const double vectors_held = 20;

/* About what share of the flops may be in single precision: nearly all for splitting, and the
 * Krylov products and half of the eigendecompositions for other quadratic problems. */
static const double single_share_of_splitting = 0.9;
static const double single_share_of_quadratic = 0.5;

/* Frees the method's workspace and, with `close`, the back end too. A back end frees memory only
 * while it is entered. */
static void drop_workspace(setup *kept, bool close)
{
    const bool visit = kept->device && !kept->entered;
    if (visit) {
        backend_enter(kept->device, 0);
    }
    if (close) {
        backend_close(kept->device);
        kept->device = NULL;
        kept->entered = false;
    } else if (kept->device) {
        backend_release(kept->device);
    }
    if (visit && !close) {
        backend_leave(kept->device);
    }
    pool_release(&kept->space.memory);
    kept->driver.method = NULL;
}

void setup_release(setup *kept)
{
    drop_workspace(kept, true);
    presolve_destroy(kept->map);
    kept->map = NULL;
}

typedef struct convexity_task {
    const cqsdo_problem *problem;
    watch *clock;
} convexity_task;

static cqsdo_code check_convexity(const void *context, char *message)
{
    const convexity_task *task = context;
    return convexity_check(task->problem, task->clock, message);
}

cqsdo_code setup_model(setup *kept, const cqsdo_problem *problem, presolve_form form,
                       const options *chosen, watch *clock, char *message)
{
    if (!kept->convex || kept->structure_revision != problem->structure_revision) {
        setup_release(kept);
        const cqsdo_code code = assist_task(check_convexity, &(convexity_task){problem, clock},
                                            chosen->backend, message);
        kept->convex = code == CQSDO_OK && !watch_has_cut(clock);
        kept->structure_revision = problem->structure_revision;
        if (code != CQSDO_OK) {
            return code;
        }
    }
    bool suits = kept->form == form;
    cqsdo_code code = CQSDO_OK;
    if (kept->map && suits && kept->data_revision != problem->data_revision) {
        code = presolve_refresh(kept->map, &suits, message);
    }
    if (!suits) {
        setup_release(kept);
    }
    kept->data_revision = problem->data_revision;
    kept->form = form;
    return kept->map || code != CQSDO_OK
               ? code
               : presolve_create(problem, form, clock, &kept->map, message);
}

static backend_request request_for(const model *data, const method *rule, const options *chosen)
{
    const double m = (double)data->A.count;
    backend_request request = chosen->backend;
    request.flops = data->lower ? 0 : m * m * m / 3;
    for (int64_t k = 0; k < data->layout.group_count; k++) {
        const group *g = &data->layout.groups[k];
        request.flops +=
            flops_per_cube * (double)group_entries(g) * (double)(g->order + COST_OF_PASS);
    }
    const double nonzeros = m > 0 ? (double)data->A.start[data->A.count] : 0;
    request.bytes = sizeof(double) * ((double)data->layout.entries * rule->matrices +
                                      words_per_nonzero * nonzeros + vectors_held * m);
    /* Path-following stores the Schur matrix where that takes at most half of the free memory. */
    const bool stores_schur = !rule->expose && m <= NEWTON_MATRIX_LARGEST_DENSE;
    request.optional_bytes = stores_schur ? 2 * sizeof(double) * m * m : 0;
    request.largest_order = layout_largest_order(&data->layout);
    request.threads = request.flops < flops_for_threads ? 1 : (int)chosen->threads;
    request.threads = request.threads > 0 ? request.threads : threads_available();
    request.single_share = data->lower                      ? single_share_of_splitting
                           : data->linear || rule->as_given ? 0
                                                            : single_share_of_quadratic;
    return request;
}

static bool same_target(backend_request a, backend_request b)
{
    return a.kind == b.kind && a.device == b.device && a.stream == b.stream;
}

static void settle(void *device)
{
    backend_wait(device);
}

bool setup_gives_up_gpu(setup *kept)
{
    const backend *device = kept->device;
    if (!device || device->code == CQSDO_OK || device->host_memory || device->host_failed ||
        kept->request.kind != BACKEND_AUTO) {
        return false;
    }
    fail_describe(kept->gpu_failure, "the GPU failed (%.900s); going on on the CPU",
                  device->message);
    return true;
}

static cqsdo_code prepare(setup *kept, const cqsdo_problem *problem, const method *rule,
                          const options *chosen, watch *clock, char *message)
{
    const model *data = presolve_model(kept->map);
    backend_request request = request_for(data, rule, chosen);
    request.kind = kept->gpu_failure[0] != '\0' ? BACKEND_CPU : request.kind;
    if (kept->device && !same_target(kept->request, request)) {
        drop_workspace(kept, true);
    }
    if (!kept->device) {
        const cqsdo_code code = choice_open(&request, &kept->device, kept->backend_note, message);
        if (code != CQSDO_OK) {
            return code;
        }
        kept->request = request;
        if (kept->gpu_failure[0] != '\0') {
            fail_describe(kept->backend_note, "%s", kept->gpu_failure);
        }
    }
    clock->settle = settle;
    clock->settle_context = kept->device;
    if (!kept->entered) {
        backend_enter(kept->device, request.flops < flops_for_threads ? 1 : (int)chosen->threads);
        kept->entered = true;
    }
    if (kept->device->code == CQSDO_OK &&
        (kept->driver.method != rule || kept->newton != chosen->newton)) {
        drop_workspace(kept, false);
        backend_require(kept->device, request.bytes);
        kept->space = (space){.device = kept->device, .clock = clock, .layout = data->layout};
        kept->newton = chosen->newton;
        driver_create(&kept->driver, rule, (transfer){&kept->space, problem, kept->map}, chosen);
    }
    return CQSDO_OK;
}

cqsdo_code setup_method(setup *kept, const cqsdo_problem *problem, const method *rule,
                        const options *chosen, watch *clock, char *message)
{
    cqsdo_code code = prepare(kept, problem, rule, chosen, clock, message);
    if (code == CQSDO_OK && setup_gives_up_gpu(kept)) {
        code = prepare(kept, problem, rule, chosen, clock, message);
    }
    return code != CQSDO_OK || kept->device->code == CQSDO_OK ? code : setup_leave(kept, message);
}

cqsdo_code setup_leave(setup *kept, char *message)
{
    if (!kept->entered) {
        return CQSDO_OK;
    }
    const cqsdo_code code = kept->device->code;
    if (code != CQSDO_OK) {
        fail_describe(message, "%s", kept->device->message);
        drop_workspace(kept, true);
    } else {
        backend_leave(kept->device);
        kept->entered = false;
    }
    return code;
}
