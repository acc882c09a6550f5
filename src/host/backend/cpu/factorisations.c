#include "backend/cpu/factorisations.h"

#include "backend/cpu/batches.h"
#include "backend/cpu/single.h"
#include "backend/cpu/tiny.h"
#include "backend/kernel_bodies.h"
#include "dense/host_algebra.h"
#include "dense/lapack.h"

#include <string.h>

/* Beyond this order, a factorisation takes tenths of a second, and has to heed a limit. */
enum {
    LONG_CHOLESKY = 2500
};

static double cube(int64_t n)
{
    return (double)(n * n) * (double)n;
}

static bool cholesky_task(const void *context, int64_t begin, int64_t end, int thread)
{
    (void)thread;
    const batch *A = context;
    const int64_t n = A->order;
    bool definite = true;
    for (int64_t b = begin; b < end && definite; b++) {
        double *block = values_of(A->values) + b * n * n;
        definite = n <= TINY_ORDER ? tiny_cholesky(n, block) : host_cholesky(n, block);
    }
    return definite;
}

cqsdo_code cpu_cholesky(backend *self, batch A, bool *definite)
{
    if (self->limit && A.count == 1 && A.order > LONG_CHOLESKY) {
        *definite = host_cholesky_by_panels(A.order, values_of(A.values), self->limit);
        return CQSDO_OK;
    }
    *definite = batches_run(A.count, batches_threads(A.count, cube(A.order)), cholesky_task, &A);
    return CQSDO_OK;
}

typedef struct inversion {
    batch L;
    array out;
} inversion;

static bool invert_task(const void *context, int64_t begin, int64_t end, int thread)
{
    (void)thread;
    const inversion *job = context;
    const int n = (int)job->L.order;
    for (int64_t b = begin; b < end; b++) {
        const double *L = values_of(job->L.values) + b * n * n;
        double *out = values_of(job->out) + b * n * n;
        if (n <= TINY_ORDER) {
            tiny_inverse(n, L, out);
            continue;
        }
        for (int64_t j = 0; j < n; j++) {
            memcpy(out + j * n + j, L + j * n + j, (size_t)(n - j) * sizeof(double));
        }
        int info = 0; /* a Cholesky factor is never singular */
        dpotri_("L", &n, out, &n, &info, 1);
    }
    return true;
}

cqsdo_code cpu_invert(backend *self, batch L, array out)
{
    (void)self;
    batches_run(L.count, batches_threads(L.count, cube(L.order)), invert_task,
                &(inversion){L, out});
    return CQSDO_OK;
}

static int eigen_threads(int64_t order, int64_t count)
{
    return batches_threads(count, 16 * cube(order));
}

int64_t cpu_eigen_length(int64_t order, int64_t count)
{
    return eigen_threads(order, count) * (SYEVD_REALS(order, true) + SYEVD_INTEGERS(order));
}

typedef struct decomposition {
    batch A;
    bool vectors;
    bool single;
    array values;
    double *work;
} decomposition;

/* As floats, the matrix, its eigenvalues and ssyevd's workspace all fit in dsyevd's. */
static int decompose_in_single(int n, double *A, double *values, float *work, int *integer_work)
{
    const int64_t size = (int64_t)n * n;
    const int floats = (int)SYEVD_REALS(n, true);
    const int integers = SYEVD_INTEGERS(n);
    int info = 0;
    for (int64_t j = 1; j < n; j++) {
        memset(A + j * n, 0, (size_t)j * sizeof *A); /* undefined, so it must not set the unit */
    }
    const double unit = single_narrow(size, A, work);
    ssyevd_("V", "L", &n, work, &n, work + size, work + size + n, &floats, integer_work, &integers,
            &info, 1, 1);
    single_widen(size, 1, work, 0, A);
    single_widen(n, unit, work + size, 0, values);
    return info;
}

static bool eigen_task(const void *context, int64_t begin, int64_t end, int thread)
{
    const decomposition *job = context;
    const int n = (int)job->A.order;
    const int doubles = (int)SYEVD_REALS(n, true);
    const int integers = SYEVD_INTEGERS(n);
    double *work = job->work + (int64_t)thread * (doubles + integers);
    int info = 0;
    for (int64_t b = begin; b < end && info == 0; b++) {
        double *A = values_of(job->A.values) + b * n * n;
        double *values = values_of(job->values) + b * n;
        /* On NaN, LAPACK's inner routines call XERBLA, which prints. */
        for (int64_t j = 0; j < n; j++) {
            info |= !isfinite(kernel_dot(A + j * n + j, A + j * n + j, n - j));
        }
        if (n == 1) {
            values[0] = A[0];
            A[0] = 1;
        } else if (info == 0 && job->single) {
            info = decompose_in_single(n, A, values, (float *)work, (int *)(work + doubles));
        } else if (info == 0) {
            dsyevd_(job->vectors ? "V" : "N", "L", &n, A, &n, values, work, &doubles,
                    (int *)(work + doubles), &integers, &info, 1, 1);
        }
    }
    return info == 0;
}

bool cpu_eigen(eigen_workspace workspace, batch A, bool vectors, array values, arithmetic precision)
{
    const decomposition job = {A, vectors,
                               precision == IN_SINGLE && vectors && A.order >= BACKEND_SINGLE_ORDER,
                               values, workspace.values};
    /* The thread limit may have risen since the workspace was reserved. */
    const int64_t room = workspace.length / (SYEVD_REALS(A.order, true) + SYEVD_INTEGERS(A.order));
    const int wanted = eigen_threads(A.order, A.count);
    return room > 0 && batches_run(A.count, wanted < room ? wanted : (int)room, eigen_task, &job);
}
