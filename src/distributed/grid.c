#include "distributed/grid.h"

#include "base/fail.h"
#include "base/machine.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Blocks of this order keep the BLAS near its peak, and still share the work evenly. */
static const int64_t BLOCK = 64;

/* A small matrix gets smaller blocks, so that each process has at least this many. */
static const int64_t LEAST_BLOCKS = 2;

/* ScaLAPACK indexes its workspace, which is a little over two local matrices, with 32 bits. */
static const double MOST_LOCAL_ENTRIES = INT_MAX / 2.2;

/* The back end's addresses have room for 2⁴⁸ bytes in a matrix. */
static const int64_t MOST_ORDER = 4000000;

void grid_open(grid *g, MPI_Comm communicator)
{
    *g = (grid){.column = MPI_COMM_NULL, .system_handle = -1};
    MPI_Comm_dup(communicator, &g->all);
    MPI_Comm_rank(g->all, &g->rank);
    MPI_Comm_size(g->all, &g->size);
    MPI_Comm_split_type(g->all, MPI_COMM_TYPE_SHARED, g->rank, MPI_INFO_NULL, &g->node);
}

void grid_close(grid *g)
{
    if (g->system_handle >= 0) {
        Cblacs_gridexit(g->descriptor[DESCRIPTOR_CONTEXT]);
        Cfree_blacs_system_handle(g->system_handle);
    }
    if (g->column != MPI_COMM_NULL) {
        MPI_Comm_free(&g->column);
    }
    MPI_Comm_free(&g->node);
    MPI_Comm_free(&g->all);
    distribution_release(&g->local);
}

static bool list_indices(grid *g)
{
    distribution *d = &g->local;
    if (!distribution_create(d, g->n, cyclic_count(g->down, g->n), cyclic_count(g->across, g->n))) {
        return false;
    }
    for (int64_t row = 0; row <= d->rows; row++) {
        d->row_of[row] = cyclic_global(g->down, row);
    }
    for (int64_t column = 0; column < d->columns; column++) {
        d->column_of[column] = cyclic_global(g->across, column);
        d->above[column] = cyclic_count(g->down, d->column_of[column]);
    }
    return true;
}

static cqsdo_code check_descriptor(grid *g, const int *given)
{
    const int dense = 1;
    if (!given || given[DESCRIPTOR_TYPE] != dense) {
        return FAIL(g->cause, CQSDO_ERROR_USAGE, "the descriptor is not that of a dense matrix");
    }
    g->n = given[DESCRIPTOR_ROWS];
    g->down.block = g->across.block = given[DESCRIPTOR_ROW_BLOCK];
    if (g->n < 1 || g->n != given[DESCRIPTOR_COLUMNS] || g->down.block < 1 ||
        g->down.block != given[DESCRIPTOR_COLUMN_BLOCK] || given[DESCRIPTOR_FIRST_ROW] != 0 ||
        given[DESCRIPTOR_FIRST_COLUMN] != 0) {
        return FAIL(g->cause, CQSDO_ERROR_USAGE,
                    "the descriptor must be of a square matrix in square blocks, which starts on "
                    "process (0, 0)");
    }
    Cblacs_gridinfo(given[DESCRIPTOR_CONTEXT], &g->down.processes, &g->across.processes,
                    &g->down.own, &g->across.own);
    if (g->down.own < 0 || g->down.processes * g->across.processes != g->size) {
        return FAIL(g->cause, CQSDO_ERROR_USAGE,
                    "the descriptor's grid must hold exactly the communicator's %d ranks", g->size);
    }
    if (!list_indices(g)) {
        return FAIL_MEMORY(g->cause);
    }
    if (given[DESCRIPTOR_LEADING] < g->local.rows) {
        return FAIL(g->cause, CQSDO_ERROR_USAGE,
                    "the descriptor's leading dimension is %d, but rank %d has %lld rows",
                    given[DESCRIPTOR_LEADING], g->rank, (long long)g->local.rows);
    }
    if ((double)g->local.entries > MOST_LOCAL_ENTRIES) {
        return FAIL(g->cause, CQSDO_ERROR_MEMORY,
                    "a matrix of order %lld needs at least %.0f ranks, since ScaLAPACK indexes a "
                    "rank's part with 32 bits",
                    (long long)g->n,
                    fmax(g->size + 1, ceil(pow((double)g->n, 2) / MOST_LOCAL_ENTRIES)));
    }
    memcpy(g->descriptor, given, sizeof g->descriptor);
    g->descriptor[DESCRIPTOR_LEADING] = g->local.rows > 0 ? (int)g->local.rows : 1;
    return CQSDO_OK;
}

cqsdo_code grid_adopt(grid *g, const int *descriptor, char *message)
{
    const cqsdo_code code = grid_agree(g, check_descriptor(g, descriptor), message);
    if (code != CQSDO_OK) {
        return code;
    }
    if (!grid_same(g, g->n) || !grid_same(g, g->down.block)) {
        return FAIL(message, CQSDO_ERROR_USAGE, "the ranks' descriptors differ in order or block");
    }
    MPI_Comm_split(g->all, g->across.own, g->down.own, &g->column);
    return CQSDO_OK;
}

/* The grid is as nearly square as the number of ranks allows, which makes the traffic least. */
cqsdo_code grid_arrange(grid *g, int64_t n, char *message)
{
    if (n > MOST_ORDER) {
        return FAIL(message, CQSDO_ERROR_MEMORY, "the order is %lld, and the limit is %lld",
                    (long long)n, (long long)MOST_ORDER);
    }
    int rows = (int)sqrt(g->size);
    while (g->size % rows != 0) {
        rows--;
    }
    const int columns = g->size / rows;
    const int64_t fitting = n / (LEAST_BLOCKS * columns);
    const int block = (int)(fitting < 1 ? 1 : fitting < BLOCK ? fitting : BLOCK);
    int context = g->system_handle = Csys2blacs_handle(g->all);
    Cblacs_gridinit(&context, "C", rows, columns);
    g->descriptor[DESCRIPTOR_CONTEXT] = context;
    return grid_adopt(g, (int[]){1, context, (int)n, (int)n, block, block, 0, 0, (int)n}, message);
}

cqsdo_code grid_agree(const grid *g, cqsdo_code code, char *message)
{
    int first = code == CQSDO_OK ? g->size : g->rank;
    MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, g->all);
    if (first == g->size) {
        return code;
    }
    int number = code;
    cqsdo_message cause;
    memcpy(cause, g->cause, sizeof cause);
    MPI_Bcast(&number, 1, MPI_INT, first, g->all);
    MPI_Bcast(cause, sizeof cause, MPI_CHAR, first, g->all);
    return FAIL(message, (cqsdo_code)number, "%s", cause);
}

bool grid_same(const grid *g, uint64_t value)
{
    /* The bits that all ranks have set, and those that all have clear. */
    uint64_t common[] = {value, ~value};
    MPI_Allreduce(MPI_IN_PLACE, common, 2, MPI_UINT64_T, MPI_BAND, g->all);
    return common[0] == ~common[1];
}

/* A limit on the address space is a rank's own, and any other is taken to be the node's. */
cqsdo_code grid_require(grid *g, double matrices, const char *what, char *message)
{
    const double own = matrices * (double)g->local.entries * sizeof(double);
    double of_node = own;
    MPI_Allreduce(MPI_IN_PLACE, &of_node, 1, MPI_DOUBLE, MPI_SUM, g->node);
    const double address_space = machine_address_space();
    const bool shared = isinf(address_space) || machine_memory() < address_space;
    cqsdo_message task;
    fail_describe(task, "on %srank %d, %s", shared ? "the node of " : "", g->rank, what);
    return grid_agree(g, machine_require(shared ? of_node : own, task, g->cause), message);
}

cqsdo_code grid_matrix(grid *g, const char *what, double **values, char *message)
{
    *values = NULL;
    cqsdo_code code = grid_require(g, 1, what, message);
    if (code != CQSDO_OK) {
        return code;
    }
    double *made = calloc((size_t)(g->local.entries + 1), sizeof(double));
    code = made ? CQSDO_OK
                : FAIL(g->cause, CQSDO_ERROR_MEMORY, "rank %d has no memory for %s", g->rank, what);
    code = grid_agree(g, code, message);
    if (code == CQSDO_OK) {
        *values = made;
    } else {
        free(made);
    }
    return code;
}
