/* How the host uses a back end.
 *
 * Failure is sticky, as on a stream: after the first, every call does nothing, numbers come back as
 * NaN and tests as false. So formulas need no error handling, and the driver looks at backend.code
 * once an iteration. */
#ifndef CQSDO_BACKEND_BACKEND_H
#define CQSDO_BACKEND_BACKEND_H

#include "backend/operations.h"

typedef void (*linear_map)(void *context, array out, array in);

/* A square matrix that is known by its products with a back end's vectors. */
typedef struct linear_operator {
    backend *device;
    int64_t length;
    void *context;
    linear_map apply;
} linear_operator;

/* Records a failure that the host found, unless there is an earlier one. */
void backend_fail(backend *device, cqsdo_code code, const char *cause);

void backend_enter(backend *device, int threads);
void backend_leave(backend *device);
/* After the caller's code has run, which may have made another GPU the thread's own. */
void backend_reenter(backend *device);
/* Releases everything. Like all that follows, it is called between enter and leave, which it
 * stands in for. */
void backend_close(backend *device);

/* Whether so many more bytes are free. `available` is infinite if there was no need to ask. */
bool backend_has_room(backend *device, double bytes, double *available);
/* Fails, with both numbers, unless they are. */
void backend_require(backend *device, double bytes);

array backend_array(backend *device, int64_t count);
/* Read-only copies, or the host's arrays themselves, which must therefore stay. */
array backend_constant(backend *device, const double *values, int64_t count);
table backend_table(backend *device, const void *records, int64_t count, size_t size);
table backend_indices(backend *device, const int64_t *indices, int64_t count);
void backend_reserve(backend *device, backend_workspace kind, int64_t order, int64_t count);

/* Says that a whole array from backend_array will be written before it is next read. A back end in
 * host memory may then return its pages, and those of its own workspace, to the system. */
void backend_discard(backend *device, array values, int64_t count);

/* Releases every array and table, or those made since backend.newest was `mark`. */
void backend_release(backend *device);
void backend_release_to(backend *device, const struct backend_allocation *mark);

void backend_upload(backend *device, array to, const double *from, int64_t count);
void backend_download(backend *device, double *to, array from, int64_t count);
/* Up to BACKEND_MOST_DOTS inner products. */
void backend_dots(backend *device, int count, const dot *pairs, double *results);

/* The last two again, but without waiting. Their results are NaN until the next call that waits, so
 * several can share one wait. The host's arrays must last until then. */
void backend_queue_download(backend *device, double *to, array from, int64_t count);
void backend_queue_dots(backend *device, int count, const dot *pairs, double *results);

/* How many steps of so many flops an iterative method should queue before it looks at their
 * scalars, up to `most`. It is 1 where looking is free. */
int64_t backend_steps_between_looks(const backend *device, double flops, int64_t most);

/* The operations of operations.h. Here sizes may be 0. */
void backend_multiply(backend *device, product p);
void backend_solve(backend *device, triangular_solve s);
bool backend_cholesky(backend *device, batch A);
void backend_invert(backend *device, batch L, array out);
bool backend_eigen(backend *device, batch A, bool vectors, array values, arithmetic precision);
bool backend_eigen_to_host(backend *device, batch A, bool vectors, array values,
                           double *host_values, arithmetic precision);
void backend_dots_on_device(backend *device, int count, const dot *pairs, array results);
void backend_launch(backend *device, launch l);
void backend_wait(backend *device);
void backend_call(backend *device, device_function function, void *context, int64_t n, array x,
                  array out);

/* The turns of a loop, each with so many loads and stores, that one lane may take. */
int64_t backend_turns(const backend *device, int64_t accesses);

/* Loops over windows of `most` turns that cover `longest`. There is always at least one. */
/* NOLINTBEGIN(bugprone-macro-parentheses): w is a name that is declared */
#define FOR_WINDOWS(w, longest, most)                                                              \
    for (window w = {0, most}; w.first == 0 || w.first < (longest); w.first += w.count)
/* NOLINTEND(bugprone-macro-parentheses) */

/* Launches the kernel `columns`, whose longest column has so many terms. */
void backend_launch_columns(backend *device, launch l, int64_t longest);

/* BACKEND_LAUNCH(device, combine, 1, n, 0, .out = x, .a = 2, .x = x); */
#define BACKEND_LAUNCH(device, kernel, slice_count, lane_count, multiplications, ...)              \
    backend_launch(device, (launch){.name = KERNEL_##kernel,                                       \
                                    .slices = (slice_count),                                       \
                                    .lanes = (lane_count),                                         \
                                    .work = (double)(multiplications),                             \
                                    .kernel = {__VA_ARGS__}})

#endif
