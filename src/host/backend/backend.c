#include "backend/backend.h"

#include "base/fail.h"
#include "base/watch.h"

#include <math.h>
#include <stdlib.h>

struct backend_allocation {
    struct backend_allocation *older;
    uintptr_t address;
    size_t bytes;
};

/* Needs below this pass without asking the system, which costs as much as a tiny solve. */
static const double negligible_bytes = 16e6;

static bool ready(const backend *device, int64_t size)
{
    return device->code == CQSDO_OK && size > 0 && !watch_expired(device->limit);
}

void backend_fail(backend *device, cqsdo_code code, const char *cause)
{
    if (device->code == CQSDO_OK) {
        device->code = FAIL(device->message, code, "%s", cause);
        device->host_failed = true;
    }
}

void backend_enter(backend *device, int threads)
{
    device->code = device->operations->enter(device, threads);
}

void backend_reenter(backend *device)
{
    if (device->code == CQSDO_OK && !device->host_memory) {
        backend_enter(device, 0);
    }
}

void backend_leave(backend *device)
{
    device->operations->leave(device);
}

void backend_close(backend *device)
{
    if (device) {
        backend_release(device);
        device->operations->close(device);
    }
}

bool backend_has_room(backend *device, double bytes, double *available)
{
    *available = INFINITY;
    if (device->code == CQSDO_OK && bytes > negligible_bytes) {
        device->code = device->operations->memory(device, available);
    }
    return bytes <= *available;
}

void backend_require(backend *device, double bytes)
{
    double available = 0;
    if (!backend_has_room(device, bytes, &available) && device->code == CQSDO_OK) {
        device->code =
            FAIL(device->message, CQSDO_ERROR_MEMORY,
                 "the solve needs about %.3g GB on the %s back end, but %.3g GB is free",
                 (device->bytes + bytes) / 1e9, device->name, (device->bytes + available) / 1e9);
    }
}

static uintptr_t allocate(backend *device, int64_t count, size_t size)
{
    backend_require(device, (double)count * (double)size);
    if (!ready(device, count)) {
        return 0;
    }
    struct backend_allocation *record = malloc(sizeof *record);
    if (!record) {
        device->code = FAIL_MEMORY(device->message);
        return 0;
    }
    *record = (struct backend_allocation){.older = device->newest, .bytes = (size_t)count * size};
    device->code = device->operations->allocate(device, record->bytes, &record->address);
    if (device->code != CQSDO_OK) {
        free(record);
        return 0;
    }
    device->newest = record;
    device->bytes += (double)record->bytes;
    return record->address;
}

void backend_release(backend *device)
{
    backend_release_to(device, NULL);
}

void backend_release_to(backend *device, const struct backend_allocation *mark)
{
    while (device->newest != mark) {
        struct backend_allocation *record = device->newest;
        device->newest = record->older;
        device->bytes -= (double)record->bytes;
        device->operations->release(device, record->address);
        free(record);
    }
}

array backend_array(backend *device, int64_t count)
{
    return (array){allocate(device, count, sizeof(double))};
}

table backend_table(backend *device, const void *records, int64_t count, size_t size)
{
    if (device->host_memory || !records) {
        return (table){(uintptr_t)records};
    }
    const uintptr_t address = allocate(device, count, size);
    if (ready(device, count)) {
        device->code = device->operations->upload(device, address, records, (size_t)count * size);
    }
    return (table){address};
}

table backend_indices(backend *device, const int64_t *indices, int64_t count)
{
    return backend_table(device, indices, count, sizeof *indices);
}

array backend_constant(backend *device, const double *values, int64_t count)
{
    return (array){backend_table(device, values, count, sizeof *values).address};
}

void backend_reserve(backend *device, backend_workspace kind, int64_t order, int64_t count)
{
    if (ready(device, order * count)) {
        device->code = device->operations->reserve(device, kind, order, count);
    }
}

void backend_discard(backend *device, array values, int64_t count)
{
    if (ready(device, count) && device->operations->discard) {
        device->operations->discard(device, values.address, (size_t)count * sizeof(double));
    }
}

void backend_upload(backend *device, array to, const double *from, int64_t count)
{
    const bool same = device->host_memory && to.address == (uintptr_t)from;
    if (ready(device, count) && !same) {
        device->code =
            device->operations->upload(device, to.address, from, (size_t)count * sizeof *from);
    }
}

static void fill_with_nan(double *values, int64_t count)
{
    for (int64_t i = 0; i < count; i++) {
        values[i] = NAN;
    }
}

static void start_download(backend *device, double *to, array from, int64_t count)
{
    if (ready(device, count)) {
        device->code =
            device->operations->download(device, to, from.address, (size_t)count * sizeof *to);
    }
}

void backend_download(backend *device, double *to, array from, int64_t count)
{
    start_download(device, to, from, count);
    if (count > 0) {
        backend_wait(device);
    }
    fill_with_nan(to, device->code == CQSDO_OK ? 0 : count);
}

void backend_queue_download(backend *device, double *to, array from, int64_t count)
{
    fill_with_nan(to, count);
    start_download(device, to, from, count);
}

int64_t backend_steps_between_looks(const backend *device, double flops, int64_t most)
{
    return (int64_t)fmin(fmax(device->costs.between_looks / flops, 1), (double)most);
}

void backend_multiply(backend *device, product p)
{
    const int64_t entries = p.rows * p.columns * p.count;
    if (p.inner == 0) {
        const array kept = p.beta != 0 ? p.C : (array){0};
        BACKEND_LAUNCH(device, combine, 1, entries, 0, .out = p.C, .a = p.beta, .x = kept);
    } else if (ready(device, entries)) {
        p.A.stride = p.A.stride ? p.A.stride : p.rows * p.inner;
        p.B.stride = p.B.stride ? p.B.stride : p.inner * p.columns;
        const bool half = p.lower || p.A.form == FORM_LOWER || p.B.form == FORM_LOWER;
        device->flops += (half ? 1 : 2) * (double)entries * (double)p.inner;
        device->code = device->operations->multiply(device, &p);
    }
}

void backend_solve(backend *device, triangular_solve s)
{
    if (ready(device, s.order * s.columns * s.count)) {
        device->flops += (double)(s.order * s.order) * (double)(s.columns * s.count);
        device->code = device->operations->solve(device, &s);
    }
}

static double cubes(batch A)
{
    return (double)(A.order * A.order) * (double)(A.order * A.count);
}

bool backend_cholesky(backend *device, batch A)
{
    bool definite = true;
    if (ready(device, A.order * A.count)) {
        device->flops += cubes(A) / 3;
        device->code = device->operations->cholesky(device, A, &definite);
    }
    return definite && device->code == CQSDO_OK && !watch_expired(device->limit);
}

void backend_invert(backend *device, batch L, array out)
{
    if (ready(device, L.order * L.count)) {
        device->flops += 2 * cubes(L) / 3;
        device->code = device->operations->invert(device, L, out);
    }
}

bool backend_eigen(backend *device, batch A, bool vectors, array values, arithmetic precision)
{
    return backend_eigen_to_host(device, A, vectors, values, NULL, precision);
}

bool backend_eigen_to_host(backend *device, batch A, bool vectors, array values,
                           double *host_values, arithmetic precision)
{
    bool converged = true;
    if (ready(device, A.order * A.count)) {
        /* 4/3 to reduce; then at most 4/3 to divide and conquer, and 2 to transform back. */
        device->flops += (vectors ? 14 : 4) * cubes(A) / 3;
        device->code = device->operations->eigen(device, A, vectors, values, host_values, precision,
                                                 &converged);
    }
    return converged && device->code == CQSDO_OK;
}

void backend_dots_on_device(backend *device, int count, const dot *pairs, array results)
{
    if (ready(device, count)) {
        for (int k = 0; k < count; k++) {
            device->flops += 2 * (double)pairs[k].length;
        }
        device->code = device->operations->dots(device, count, pairs, results);
    }
}

void backend_queue_dots(backend *device, int count, const dot *pairs, double *results)
{
    fill_with_nan(results, count);
    backend_dots_on_device(device, count, pairs,
                           device->host_memory ? (array){(uintptr_t)results} : device->sums);
    start_download(device, results, device->sums, device->host_memory ? 0 : count);
}

void backend_dots(backend *device, int count, const dot *pairs, double *results)
{
    backend_queue_dots(device, count, pairs, results);
    backend_wait(device);
}

void backend_launch(backend *device, launch l)
{
    if (ready(device, l.slices * l.lanes)) {
        l.work = l.work > 0 ? l.work : (double)(l.slices * l.lanes);
        device->flops += 2 * l.work;
        device->code = device->operations->launch(device, &l);
    }
}

int64_t backend_turns(const backend *device, int64_t accesses)
{
    const int64_t most = device->costs.most_accesses;
    return most == 0 ? INT64_MAX / 4 : (most > accesses ? most / accesses : 1);
}

void backend_launch_columns(backend *device, launch l, int64_t longest)
{
    const int64_t accesses_a_term = 5;
    l.name = KERNEL_columns;
    FOR_WINDOWS (terms, longest, backend_turns(device, accesses_a_term)) {
        l.columns.terms = terms;
        backend_launch(device, l);
        l.columns.add = true;
        l.work = 1; /* the first launch has counted it all */
    }
}

void backend_wait(backend *device)
{
    if (device->code == CQSDO_OK && device->operations->wait) {
        device->code = device->operations->wait(device);
    }
}

void backend_call(backend *device, device_function function, void *context, int64_t n, array x,
                  array out)
{
    if (ready(device, n)) {
        device->code = device->operations->call(device, function, context, n, x, out);
    }
}
