#include "distributed/algebra.h"

#include "base/fail.h"
#include "dense/dense.h"

#include <math.h>
#include <string.h>

static const double ONE = 1;
static const double ZERO = 0;

void algebra_transpose(const grid *g, double *out, const double *A)
{
    const int n = (int)g->n;
    pdgeadd_("T", &n, &n, &ONE, WHOLE(g, A), &ZERO, WHOLE(g, out));
}

void algebra_mirror(const grid *g, double *A, double *work)
{
    const distribution *d = &g->local;
    algebra_transpose(g, work, A);
    for (int64_t column = 0; column < d->columns; column++) {
        memcpy(A + column * d->rows, work + column * d->rows, (size_t)d->above[column] * sizeof *A);
    }
}

/* MPI_Allreduce may round differently on each rank, and the ranks would then part ways. */
static void reduce(const grid *g, double *values, int64_t count, MPI_Op operation)
{
    MPI_Reduce(g->rank == 0 ? MPI_IN_PLACE : values, values, (int)count, MPI_DOUBLE, operation, 0,
               g->all);
    MPI_Bcast(values, (int)count, MPI_DOUBLE, 0, g->all);
}

static void sum(void *context, double *values, int64_t count)
{
    reduce(context, values, count, MPI_SUM);
}

static void largest(void *context, double *values, int64_t count)
{
    reduce(context, values, count, MPI_MAX);
}

static cqsdo_code agree(void *context, cqsdo_code code, char *message)
{
    grid *g = context;
    if (code != CQSDO_OK && message != g->cause) {
        fail_describe(g->cause, "%s", message ? message : "another rank has failed");
    }
    return grid_agree(g, code, message);
}

static cqsdo_code create_matrix(void *context, const char *what, double **values, char *message)
{
    return grid_matrix(context, what, values, message);
}

static bool is_definite(void *context, const double *A, const double *shifts, double *work)
{
    const grid *g = context;
    const int n = (int)g->n;
    int info = 0;
    dense_copy(work == A ? 0 : g->local.entries, A, work);
    FOR_DIAGONAL (&g->local, at, j) {
        work[at] += shifts[j];
    }
    pdpotrf_("L", &n, WHOLE(g, work), &info, 1);
    /* OpenBLAS lets NaN through. */
    return !distribution_any(&g->local,
                             info != 0 || isnan(dense_dot(g->local.entries, work, work)));
}

/* The result is YE + (YE)ᵀ, and so exactly symmetric. */
static void lyapunov(void *context, const double *Y, double *E, double *work)
{
    const grid *g = context;
    const int n = (int)g->n;
    algebra_mirror(g, E, work);
    pdgemm_("N", "N", &n, &n, &n, &ONE, WHOLE(g, Y), WHOLE(g, E), &ZERO, WHOLE(g, work));
    algebra_transpose(g, E, work);
    dense_add(g->local.entries, 1, work, E);
}

void algebra_connect(grid *g)
{
    static const collectives operations = {sum,           largest,     agree,
                                           create_matrix, is_definite, lyapunov};
    g->local.ranks = &operations;
    g->local.grid = g;
}
