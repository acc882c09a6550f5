#include "distributed/backend/kernels.h"

#include "backend/cpu/launch.h"
#include "backend/cpu/vector_isa.h"
#include "backend/kernel_bodies.h"
#include "backend/operations.h"
#include "dense/threads.h"
#include "distributed/algebra.h"

#include <string.h>

/* The entries that a lane of a reduction takes, which stay in the nearest cache. */
static const int64_t DEPTH = 1024;

int64_t kernels_gathered_length(const grid *g)
{
    return g->local.rows + g->local.columns + BACKEND_MOST_DOTS * (g->local.entries / DEPTH + 1);
}

/* ---- Kernels that act entry by entry: the CPU back end runs them on this rank's entries ---- */

/* Turns each of the addresses into one of this rank's memory. */
#define LOCALISE(room, ...)                                                                        \
    localise(room, (uintptr_t *[]){__VA_ARGS__},                                                   \
             sizeof((uintptr_t *[]){__VA_ARGS__}) / sizeof(uintptr_t *))

static void localise(const kernel_workspace *room, uintptr_t **addresses, size_t count)
{
    for (size_t k = 0; k < count; k++) {
        *addresses[k] = (uintptr_t)arrays_local(&room->arrays, *addresses[k]);
    }
}

static void localise_box(const kernel_workspace *room, box_step *s)
{
    LOCALISE(room, &s->X.address, &s->V.address, &s->C.address, &s->W.address, &s->E.address,
             &s->lower.address, &s->upper.address);
}

static void localise_linear(const kernel_workspace *room, linear_step *s)
{
    LOCALISE(room, &s->target.address, &s->lower.address, &s->upper.address, &s->share.address);
}

static int64_t packed_entries(const kernel_workspace *room)
{
    return room->arrays.packed_start[room->arrays.grid->local.columns];
}

static void run_locally(const kernel_workspace *room, launch *l, int64_t lanes)
{
    l->lanes = lanes;
    l->work /= room->arrays.grid->size;
    if (lanes > 0) {
        (void)cpu_launch(NULL, l);
    }
}

/* The method's reduction has a single lane, whose part of each sum is then the whole of it. */
static void run_with_sums(const kernel_workspace *room, launch *l, lane_sums *sums, int64_t length,
                          int count)
{
    double *totals = arrays_local(&room->arrays, sums->partial.address);
    const int64_t lanes = (length + DEPTH - 1) / DEPTH;
    *sums = (lane_sums){{(uintptr_t)room->gathered}, length, lanes, DEPTH, false};
    run_locally(room, l, lanes);
    for (int q = 0; q < count; q++) {
        totals[q] = 0;
        for (int64_t lane = 0; lane < lanes; lane++) {
            totals[q] += room->gathered[q * lanes + lane];
        }
    }
    distribution_sum(&room->arrays.grid->local, totals, count);
}

static void linear_residual(const kernel_workspace *room, launch l)
{
    linear_residual_kernel *k = &l.linear_residual;
    localise_linear(room, &k->step);
    LOCALISE(room, &k->D.address, &k->dX.address, &k->pull.address, &k->R.address, &k->G.address);
    for (int j = 0; j < k->count; j++) {
        LOCALISE(room, &k->F[j].address);
    }
    run_with_sums(room, &l, &k->sums, packed_entries(room), LINEAR_SUMS + k->count);
}

static bool run_entrywise(const kernel_workspace *room, launch l)
{
    const arrays *a = &room->arrays;
    int64_t lanes = a->grid->local.entries;
    switch (l.name) {
    case KERNEL_combine:
        lanes = arrays_length(a, l.combine.out.address, l.lanes);
        LOCALISE(room, &l.combine.out.address, &l.combine.x.address, &l.combine.y.address,
                 &l.combine.z.address);
        break;
    case KERNEL_entrywise:
        lanes = arrays_length(a, l.entrywise.out.address, l.lanes);
        LOCALISE(room, &l.entrywise.out.address, &l.entrywise.x.address, &l.entrywise.y.address,
                 &l.entrywise.z.address);
        break;
    case KERNEL_diagonal: /* of blocks of order 1, and so every entry */
        if (l.diagonal.order != 1) {
            return false;
        }
        lanes = arrays_length(a, l.diagonal.X.address, l.lanes);
        LOCALISE(room, &l.diagonal.X.address, &l.diagonal.v.address);
        break;
    case KERNEL_narrow:
        LOCALISE(room, &l.narrow.out.address, &l.narrow.x.address, &l.narrow.divisor.address);
        break;
    case KERNEL_widen:
        LOCALISE(room, &l.widen.out.address, &l.widen.x.address, &l.widen.divisor.address);
        break;
    case KERNEL_scalar_change: /* for n = 1 */
        LOCALISE(room, &l.scalar_change.out.address, &l.scalar_change.D.address,
                 &l.scalar_change.w.address);
        break;
    case KERNEL_split_residual:
        lanes = packed_entries(room);
        localise_linear(room, &l.split_residual.step);
        LOCALISE(room, &l.split_residual.out.address, &l.split_residual.R.address,
                 &l.split_residual.dX.address);
        break;
    case KERNEL_mix:
        lanes = packed_entries(room);
        LOCALISE(room, &l.mix.out.address, &l.mix.total.address);
        for (int j = 0; j < l.mix.count; j++) {
            LOCALISE(room, &l.mix.x[j].address);
        }
        break;
    default:
        return false;
    }
    run_locally(room, &l, lanes);
    return true;
}

/* ---- Kernels between matrices and packed triangles, a local column at a time ---- */

/* The part of a local column that lies on or below the diagonal. */
typedef struct lower_part {
    int64_t full;   /* where it starts in a matrix */
    int64_t packed; /* and in a packed triangle */
    int64_t length;
} lower_part;

static lower_part lower_part_of(const kernel_workspace *room, int64_t column)
{
    const int64_t *start = room->arrays.packed_start;
    const int64_t length = start[column + 1] - start[column];
    return (lower_part){(column + 1) * room->arrays.grid->local.rows - length, start[column],
                        length};
}

/* The kernel's body is given that part as if it were the first column of a matrix. */
VECTOR_ISA static void linearise_column(linearise_kernel k, lower_part at)
{
    const box_step s = k.step;
    const linear_step out = k.out;
    k.step = (box_step){array_at(s.X, at.full),
                        array_at(s.V, at.full),
                        array_at(s.C, at.full),
                        array_at(s.W, at.full),
                        array_at(s.E, at.full),
                        array_at(s.lower, at.full),
                        array_at(s.upper, at.full),
                        s.sigma,
                        s.weight};
    k.out = (linear_step){floats_at(out.target, at.packed), floats_at(out.lower, at.packed),
                          floats_at(out.upper, at.packed), floats_at(out.share, at.packed)};
    linearise_body(k, 0, 0, at.length);
}

static void linearise(const kernel_workspace *room, linearise_kernel k)
{
    const grid *g = room->arrays.grid;
    localise_box(room, &k.step);
    localise_linear(room, &k.out);
#pragma omp parallel for schedule(static, 1) num_threads(threads_for((double)g->local.entries))
    for (int64_t column = 0; column < g->local.columns; column++) {
        linearise_column(k, lower_part_of(room, column));
    }
}

static float *transposed_floats(const kernel_workspace *room, const float *full)
{
    const grid *g = room->arrays.grid;
    const int n = (int)g->n;
    float *mirror = (float *)room->spare;
    psgeadd_("T", &n, &n, &(float){1}, WHOLE(g, full), &(float){0}, WHOLE(g, mirror));
    return mirror;
}

static void pack(const kernel_workspace *room, pack_kernel k)
{
    const arrays *a = &room->arrays;
    const float *full = arrays_columns(a, k.full.address, sizeof(float)).values;
    const float *mirror = transposed_floats(room, full);
    const float *base = arrays_local(a, k.base.address);
    float *packed = arrays_local(a, k.packed.address);
    for (int64_t column = 0; column < a->grid->local.columns; column++) {
        const lower_part at = lower_part_of(room, column);
        for (int64_t i = 0; i < at.length; i++) {
            packed[at.packed + i] =
                k.a * (full[at.full + i] + mirror[at.full + i]) + k.b * base[at.packed + i];
        }
    }
}

static void unpack(const kernel_workspace *room, unpack_kernel k)
{
    const arrays *a = &room->arrays;
    const int64_t rows = a->grid->local.rows;
    float *full = arrays_columns(a, k.full.address, sizeof(float)).values;
    const float *packed = arrays_local(a, k.packed.address);
    for (int64_t column = 0; column < a->grid->local.columns; column++) {
        const lower_part at = lower_part_of(room, column);
        memset(full + column * rows, 0, (size_t)(rows - at.length) * sizeof(float));
        memcpy(full + at.full, packed + at.packed, (size_t)at.length * sizeof(float));
    }
    const float *mirror = transposed_floats(room, full);
    for (int64_t column = 0; column < a->grid->local.columns; column++) {
        const int64_t above = rows - lower_part_of(room, column).length;
        memcpy(full + column * rows, mirror + column * rows, (size_t)above * sizeof(float));
    }
}

/* ---- Kernels that take a value for each row and each column ---- */

/* Gathers those of the first `count` values of v that this process has, and returns how many. */
static int64_t gather(cyclic dealt, const double *v, int64_t count, double *out)
{
    const int64_t own = cyclic_count(dealt, count);
    for (int64_t k = 0; k < own; k++) {
        out[k] = v ? v[cyclic_global(dealt, k)] : 1;
    }
    return own;
}

/* The result starts at column 0, so columns that start elsewhere move between the ranks. */
static bool rescale(const kernel_workspace *room, rescale_kernel k)
{
    const arrays *a = &room->arrays;
    const grid *g = a->grid;
    column_range from = arrays_columns(a, k.X.address, sizeof(double));
    double *out = arrays_local(a, k.out.address);
    if (from.first > 0) {
        pdgeadd_("N", &(int){(int)k.rows}, &(int){(int)k.columns}, &(double){1},
                 COLUMNS_FROM(g, from.values, from.first), &(double){0}, WHOLE(g, out));
        from.values = out;
    }
    double *left = room->gathered;
    double *right = left + gather(g->down, arrays_local(a, k.left.address), k.rows, left);
    const int64_t columns = gather(g->across, arrays_local(a, k.right.address), k.columns, right);
    const launch local = {.name = KERNEL_rescale,
                          .slices = columns,
                          .lanes = g->local.rows,
                          .work = (double)(columns * g->local.rows),
                          .rescale = {.out = {(uintptr_t)out},
                                      .X = {(uintptr_t)from.values},
                                      .left = {(uintptr_t)left},
                                      .right = {(uintptr_t)right},
                                      .rows = g->local.rows,
                                      .columns = columns,
                                      .sources = 1}};
    if (local.work > 0) {
        (void)cpu_launch(NULL, &local);
    }
    return !k.transpose;
}

/* The kernel's body is given the eigenvalues of this rank's rows, followed by those of its columns.
 * With a single block, no eigenvalue is in both lists. */
VECTOR_ISA static void damp_column(damp_kernel k, int64_t column, int64_t stride)
{
    k.G = floats_at(k.G, column * stride);
    k.first_column += column;
    damp_body(k, 0, 0, k.rows);
}

static void damp(const kernel_workspace *room, damp_kernel k)
{
    const arrays *a = &room->arrays;
    const grid *g = a->grid;
    const double *w = arrays_local(a, k.w.address);
    const int64_t rows = gather(g->down, w + k.first_row, k.rows, room->gathered);
    const int64_t columns = gather(g->across, w + k.first_column, k.columns, room->gathered + rows);
    const damp_kernel local = {
        .G = {(uintptr_t)arrays_columns(a, k.G.address, sizeof(float)).values},
        .w = {(uintptr_t)room->gathered},
        .rows = rows,
        .first_column = rows,
        .columns = 1,
        .sign = k.sign};
#pragma omp parallel for num_threads(threads_for((double)(rows * columns)))
    for (int64_t column = 0; column < columns; column++) {
        damp_column(local, column, g->local.rows);
    }
}

static void measure_box(const kernel_workspace *room, launch l)
{
    localise_box(room, &l.measure_box.step);
    LOCALISE(room, &l.measure_box.S.address);
    run_with_sums(room, &l, &l.measure_box.sums, room->arrays.grid->local.entries, BOX_SUMS);
}

static bool mirror(const kernel_workspace *room, symmetrise_kernel k)
{
    algebra_mirror(room->arrays.grid, arrays_local(&room->arrays, k.X.address), room->spare);
    return k.lower == 1 && k.upper == 0 && k.diagonal == 1 && !k.triangular;
}

bool kernels_launch(const kernel_workspace *room, const launch *l)
{
    switch (l->name) {
    case KERNEL_measure_box:
        measure_box(room, *l);
        return true;
    case KERNEL_linear_residual:
        linear_residual(room, *l);
        return true;
    case KERNEL_linearise:
        linearise(room, l->linearise);
        return true;
    case KERNEL_pack:
        pack(room, l->pack);
        return true;
    case KERNEL_unpack:
        unpack(room, l->unpack);
        return true;
    case KERNEL_damp:
        damp(room, l->damp);
        return true;
    case KERNEL_rescale:
        return rescale(room, l->rescale);
    case KERNEL_symmetrise:
        return mirror(room, l->symmetrise);
    default:
        return run_entrywise(room, *l);
    }
}
