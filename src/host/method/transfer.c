#include "method/transfer.h"

#include "problem/solution.h"

static int64_t length_of_S(transfer t)
{
    return presolve_model(t.map)->lower ? t.space->layout.entries : 0;
}

static step_point take_point(transfer t, pool *memory, cqsdo_solution *shared)
{
    space *s = t.space;
    const int64_t entries = s->layout.entries;
    return (step_point){.X = shared ? shared->X : SPACE_TAKE_FROM(s, memory, entries, double),
                        .y = SPACE_TAKE_FROM(s, memory, presolve_model(t.map)->A.count, double),
                        .Z = shared ? shared->Z : SPACE_TAKE_FROM(s, memory, entries, double),
                        .S = SPACE_TAKE_FROM(s, memory, length_of_S(t), double)};
}

void transfer_in(transfer t, const cqsdo_solution *start, device_point point)
{
    space *s = t.space;
    pool memory = {0};
    const step_point host = take_point(t, &memory, NULL);
    cqsdo_message cause;
    const cqsdo_code code = space_ok(s) ? presolve_forward(t.map, start, host, cause) : CQSDO_OK;
    if (code != CQSDO_OK) {
        backend_fail(s->device, code, cause);
    }
    if (space_ok(s)) {
        backend_upload(s->device, point.X, host.X, s->layout.entries);
        backend_upload(s->device, point.y, host.y, presolve_model(t.map)->A.count);
        backend_upload(s->device, point.Z, host.Z, s->layout.entries);
        space_symmetrise(s, point.X);
        space_symmetrise(s, point.Z);
    }
    pool_release(&memory);
}

void transfer_out(transfer t, device_point point, cqsdo_status status, cqsdo_solution *solution)
{
    space *s = t.space;
    pool memory = {0};
    step_point host = take_point(t, &memory, presolve_in_place(t.map) ? solution : NULL);
    host.status = status;
    /* The caller's point and its verification come on top of all else, so this is where a solve
     * takes most memory. */
    for (int k = s->borrowed; k < s->scratch_count; k++) {
        backend_discard(s->device, s->scratch[k], s->layout.entries);
    }
    if (space_ok(s)) {
        backend_queue_download(s->device, host.y, point.y, presolve_model(t.map)->A.count);
        backend_download(s->device, host.S, point.S, length_of_S(t));
        backend_discard(s->device, point.S, length_of_S(t));
        backend_download(s->device, host.Z, point.Z, s->layout.entries);
        backend_discard(s->device, point.Z, length_of_S(t));
        backend_download(s->device, host.X, point.X, s->layout.entries);
    }
    cqsdo_message cause;
    const cqsdo_code code =
        space_ok(s) ? presolve_postsolve(t.map, host, solution, cause) : CQSDO_OK;
    if (code != CQSDO_OK) {
        backend_fail(s->device, code, cause);
    }
    pool_release(&memory);
}
