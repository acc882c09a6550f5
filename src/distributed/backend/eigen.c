#include "distributed/backend/eigen.h"

#include "base/fail.h"
#include "dense/dense.h"

#include <limits.h>
#include <math.h>
#include <string.h>

#ifdef CQSDO_ELPA
#include <complex.h>
#include <elpa/elpa.h>

/* ELPA cannot work on a grid in which a rank has no entries. Its OpenMP builds call MPI from
 * several threads, which the caller must have allowed when it started MPI. */
static bool suits_elpa(const grid *g)
{
    const int most =
        g->down.processes > g->across.processes ? g->down.processes : g->across.processes;
    int threading = MPI_THREAD_SINGLE;
    MPI_Query_thread(&threading);
    return g->n > most * g->down.block && threading >= CQSDO_ELPA_THREADING;
}

/* The two-stage solver needs kernels that were built for the processor, and with Debian's generic
 * ones it took nearly three times as long as the one-stage solver. ELPA stays initialised, since
 * the caller may be using it too. */
static void *open_elpa(const grid *g)
{
    const struct {
        const char *name;
        int64_t value;
    } settings[] = {{"na", g->n},
                    {"nev", g->n},
                    {"local_nrows", g->local.rows},
                    {"local_ncols", g->local.columns},
                    {"nblk", g->down.block},
                    {"mpi_comm_parent", MPI_Comm_c2f(g->all)},
                    {"process_row", g->down.own},
                    {"process_col", g->across.own},
                    {"solver", ELPA_SOLVER_1STAGE}};
    int error = suits_elpa(g) ? elpa_init(ELPA_API_VERSION) : ELPA_ERROR;
    elpa_t handle = error == ELPA_OK ? elpa_allocate(&error) : NULL;
    for (size_t k = 0; k < sizeof settings / sizeof *settings && error == ELPA_OK; k++) {
        elpa_set_integer(handle, settings[k].name, (int)settings[k].value, &error);
    }
    if (!grid_same(g, error) || error != ELPA_OK || !grid_same(g, error = elpa_setup(handle)) ||
        error != ELPA_OK) {
        if (handle) {
            elpa_deallocate(handle, &error);
        }
        return NULL;
    }
    return handle;
}
#endif

/* What PxSYEVD documents, and the panels of the back-transformation, which it leaves out. */
static int64_t work_length(const grid *g)
{
    const int64_t panels =
        (g->local.rows + g->local.columns + 2 * g->down.block + 3) * g->down.block;
    return 1 + 8 * g->n + 2 * g->local.entries + panels;
}

cqsdo_code eigen_create(grid_eigensolver *e, grid *g, char *message)
{
    *e = (grid_eigensolver){.grid = g};
#ifdef CQSDO_ELPA
    e->elpa = open_elpa(g);
#endif
    const int64_t length = work_length(g);
    e->work_length = (int)length;
    e->integer_length = (int)(7 * g->n) + 8 * g->across.processes + 2;
    e->memory.failed = length > INT_MAX;
    e->work = POOL_TAKE(&e->memory, e->elpa ? (length + 1) / 2 : length, double);
    e->integers = POOL_TAKE(&e->memory, e->integer_length, int);
    e->values = POOL_TAKE(&e->memory, g->n, float);
    const cqsdo_code code = e->memory.failed
                                ? FAIL(g->cause, CQSDO_ERROR_MEMORY,
                                       "rank %d has no memory for the eigensolver", g->rank)
                                : CQSDO_OK;
    return grid_agree(g, code, message);
}

void eigen_destroy(grid_eigensolver *e)
{
#ifdef CQSDO_ELPA
    if (e->elpa) {
        elpa_deallocate(e->elpa, &(int){0});
    }
#endif
    pool_release(&e->memory);
}

/* A is left as it was unless all ranks succeed. */
static bool in_single(const grid_eigensolver *e, double *A, double *values, double *spare)
{
    const grid *g = e->grid;
    const int n = (int)g->n;
    float *narrow = (float *)spare;
    float *vectors = narrow + g->local.entries;
    for (int64_t k = 0; k < g->local.entries; k++) {
        narrow[k] = (float)A[k];
    }
    int info = 0;
    pssyevd_("V", "L", &n, WHOLE(g, narrow), e->values, WHOLE(g, vectors), (float *)e->work,
             &e->work_length, e->integers, &e->integer_length, &info, 1, 1);
    bool failed = info != 0;
    for (int64_t k = 0; k < g->local.entries; k++) {
        failed |= !isfinite(vectors[k]);
    }
    for (int k = 0; k < n; k++) {
        values[k] = (double)e->values[k];
        failed |= !isfinite(values[k]);
    }
    if (distribution_any(&g->local, failed)) {
        return false;
    }
    for (int64_t k = 0; k < g->local.entries; k++) {
        A[k] = (double)vectors[k];
    }
    return true;
}

static bool in_double(const grid_eigensolver *e, double *A, double *values, double *spare)
{
    const grid *g = e->grid;
    const int n = (int)g->n;
    int info = 0;
    memcpy(spare, A, (size_t)g->local.entries * sizeof *A);
#ifdef CQSDO_ELPA
    if (e->elpa) {
        elpa_eigenvectors(e->elpa, spare, values, A, &info);
        return !distribution_any(&g->local, info != 0);
    }
#endif
    pdsyevd_("V", "L", &n, WHOLE(g, spare), values, WHOLE(g, A), e->work, &e->work_length,
             e->integers, &e->integer_length, &info, 1, 1);
    return !distribution_any(&g->local, info != 0);
}

/* Neither library is sure to return from a matrix that is not finite. */
bool eigen_decompose(const grid_eigensolver *e, double *A, double *values, bool single,
                     double *spare)
{
    const grid *g = e->grid;
    double squares = dense_dot(g->local.entries, A, A);
    distribution_sum(&g->local, &squares, 1);
    if (!isfinite(squares)) {
        return false;
    }
    const bool fits = isnormal((float)squares);
    const bool converged =
        (single && fits && in_single(e, A, values, spare)) || in_double(e, A, values, spare);
    MPI_Bcast(values, (int)g->n, MPI_DOUBLE, 0, g->all);
    return converged;
}
