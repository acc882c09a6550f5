#include "distributed/backend/grid_backend.h"

#include "base/fail.h"
#include "dense/dense.h"
#include "distributed/backend/eigen.h"
#include "distributed/backend/kernels.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct distributed {
    backend base;
    kernel_workspace room;
    grid_eigensolver eigen;
} distributed;

static arrays *arrays_of(backend *self)
{
    return &((distributed *)self)->room.arrays;
}

static void close_backend(backend *self)
{
    distributed *whole = (distributed *)self;
    eigen_destroy(&whole->eigen);
    arrays_destroy(&whole->room.arrays);
    free(whole->room.spare);
    free(whole->room.gathered);
    free(whole);
}

/* The method's sizes are those of whole arrays, so grid_require does this check beforehand. */
static cqsdo_code memory(backend *self, double *bytes)
{
    (void)self;
    *bytes = INFINITY;
    return CQSDO_OK;
}

static cqsdo_code allocate(backend *self, size_t bytes, uintptr_t *address)
{
    return arrays_allocate(arrays_of(self), bytes, address, self->message);
}

static void release(backend *self, uintptr_t address)
{
    arrays_release(arrays_of(self), address);
}

static cqsdo_code reserve(backend *self, backend_workspace kind, int64_t order, int64_t count)
{
    const bool at_hand = kind == WORKSPACE_EIGEN && order == arrays_of(self)->grid->n && count == 1;
    return at_hand ? CQSDO_OK
                   : FAIL(self->message, CQSDO_ERROR_BACKEND,
                          "internal error: a factorisation cannot be distributed");
}

/* Only vectors pass between the host and this back end, and so only they meet in an inner product.
 * Every rank has them whole. */
static cqsdo_code check_vector(backend *self, size_t bytes)
{
    return arrays_keeps_whole(arrays_of(self), (int64_t)(bytes / sizeof(double)))
               ? CQSDO_OK
               : FAIL(self->message, CQSDO_ERROR_BACKEND,
                      "internal error: a distributed matrix was taken for a vector");
}

static cqsdo_code upload(backend *self, uintptr_t to, const void *from, size_t bytes)
{
    const cqsdo_code code = check_vector(self, bytes);
    if (code == CQSDO_OK) {
        memcpy(arrays_local(arrays_of(self), to), from, bytes);
    }
    return code;
}

static cqsdo_code download(backend *self, void *to, uintptr_t from, size_t bytes)
{
    const cqsdo_code code = check_vector(self, bytes);
    if (code == CQSDO_OK) {
        memcpy(to, arrays_local(arrays_of(self), from), bytes);
    }
    return code;
}

static cqsdo_code dots(backend *self, int count, const dot *pairs, array results)
{
    const arrays *a = arrays_of(self);
    double *sums = arrays_local(a, results.address);
    for (int k = 0; k < count; k++) {
        const cqsdo_code code = check_vector(self, (size_t)pairs[k].length * sizeof(double));
        if (code != CQSDO_OK) {
            return code;
        }
        sums[k] = dense_dot(pairs[k].length, arrays_local(a, pairs[k].x.address),
                            arrays_local(a, pairs[k].y.address));
    }
    return CQSDO_OK;
}

/* C = alpha A B, for a matrix A and vectors B and C that every rank has whole. */
static void apply(const arrays *a, const product *p)
{
    const double *A = arrays_local(a, p->A.values.address);
    const double *v = arrays_local(a, p->B.values.address);
    double *out = arrays_local(a, p->C.address);
    memset(out, 0, (size_t)p->rows * sizeof *out);
    FOR_ENTRIES (&a->grid->local, at, i, j) {
        out[i] += p->alpha * A[at] * v[j];
    }
    distribution_sum(&a->grid->local, out, p->rows);
}

/* An operand with fewer than n rows lies in the top rows of its matrix. */
static cqsdo_code multiply(backend *self, const product *p)
{
    const arrays *a = arrays_of(self);
    const grid *g = a->grid;
    if (p->A.form == FORM_SYMMETRIC && p->columns == 1 && p->beta == 0) {
        apply(a, p);
        return CQSDO_OK;
    }
    const size_t size = p->precision == ON_FLOATS ? sizeof(float) : sizeof(double);
    const column_range A = arrays_columns(a, p->A.values.address, size);
    const column_range B = arrays_columns(a, p->B.values.address, size);
    const column_range C = arrays_columns(a, p->C.address, size);
    const char *transa = p->A.transposed ? "T" : "N";
    const char *transb = p->B.transposed ? "T" : "N";
    const int m = (int)p->rows;
    const int n = (int)p->columns;
    const int k = (int)p->inner;
    if (p->precision == ON_FLOATS) {
        psgemm_(transa, transb, &m, &n, &k, &(float){(float)p->alpha},
                COLUMNS_FROM(g, A.values, A.first), COLUMNS_FROM(g, B.values, B.first),
                &(float){(float)p->beta}, COLUMNS_FROM(g, C.values, C.first));
    } else if (p->lower && p->A.values.address == p->B.values.address && *transa != *transb) {
        pdsyrk_("L", transa, &n, &k, &p->alpha, COLUMNS_FROM(g, A.values, A.first), &p->beta,
                COLUMNS_FROM(g, C.values, C.first));
    } else {
        pdgemm_(transa, transb, &m, &n, &k, &p->alpha, COLUMNS_FROM(g, A.values, A.first),
                COLUMNS_FROM(g, B.values, B.first), &p->beta, COLUMNS_FROM(g, C.values, C.first));
    }
    return CQSDO_OK;
}

static cqsdo_code eigen(backend *self, batch A, bool vectors, array values, double *host_values,
                        arithmetic precision, bool *converged)
{
    (void)vectors;
    const distributed *whole = (distributed *)self;
    double *w = arrays_local(arrays_of(self), values.address);
    *converged = eigen_decompose(&whole->eigen, grid_backend_local(self, A.values), w,
                                 precision == IN_SINGLE, whole->room.spare);
    if (host_values) {
        memcpy(host_values, w, (size_t)A.order * sizeof *w);
    }
    return CQSDO_OK;
}

static cqsdo_code launch_kernel(backend *self, const launch *l)
{
    return kernels_launch(&((distributed *)self)->room, l)
               ? CQSDO_OK
               : FAIL(self->message, CQSDO_ERROR_BACKEND,
                      "internal error: kernel %d cannot be distributed", (int)l->name);
}

/* The solve sets the threads itself, and the method takes no Cholesky factors of a box. */
static const backend_operations operations = {
    .close = close_backend,
    .memory = memory,
    .allocate = allocate,
    .release = release,
    .reserve = reserve,
    .upload = upload,
    .download = download,
    .multiply = multiply,
    .eigen = eigen,
    .dots = dots,
    .launch = launch_kernel,
};

cqsdo_code grid_backend_open(grid *g, backend **result, char *message)
{
    distributed *self = calloc(1, sizeof *self);
    bool made = self && arrays_create(&self->room.arrays, g);
    if (made) {
        self->room.gathered = calloc((size_t)kernels_gathered_length(g), sizeof(double));
        self->room.spare = calloc((size_t)g->local.entries + 1, sizeof(double));
        self->base =
            (backend){.operations = &operations, .name = "distributed", .sums_whole = true};
        made = self->room.gathered && self->room.spare &&
               allocate(&self->base, BACKEND_MOST_DOTS * sizeof(double),
                        &self->base.sums.address) == CQSDO_OK;
    }
    cqsdo_code code = grid_agree(g, made ? CQSDO_OK : FAIL_MEMORY(g->cause), message);
    if (made && code == CQSDO_OK) {
        code = eigen_create(&self->eigen, g, message);
    }
    if (made && code == CQSDO_OK) {
        *result = &self->base;
    } else if (self) {
        close_backend(&self->base);
    }
    return code;
}

double *grid_backend_local(const backend *device, array matrix)
{
    return arrays_local(&((const distributed *)device)->room.arrays, matrix.address);
}

double *grid_backend_spare(const backend *device)
{
    return ((const distributed *)device)->room.spare;
}

const char *grid_backend_eigensolver(const backend *device)
{
    return ((const distributed *)device)->eigen.elpa ? "ELPA" : "ScaLAPACK";
}
