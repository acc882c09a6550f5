#include "launch.h"

#include "device.h"

#include <string.h>

/* Few enough that the kernel with the most registers still fits on every GPU. */
enum {
    THREADS_PER_BLOCK = 256
};

static int64_t pieces_to_cover(int64_t length, int64_t piece)
{
    return (length + piece - 1) / piece;
}

static bool launch_blocks(gpu *self, gpu_kernel name, gpu_grid grid, int64_t blocks,
                          size_t shared_bytes)
{
    if (blocks > INT32_MAX) {
        return gpu_fail(self, CQSDO_ERROR_BACKEND, "a kernel needs more threads than a GPU has");
    }
    const gpu_entry entry = kernels_entry(name);
    const void *function = NULL;
    memcpy(&function, &entry, sizeof function);
    void *parameters[] = {&grid};
    return GPU_TRY(self, cudaLaunchKernel(function, (dim3){(unsigned)blocks, 1, 1},
                                          (dim3){THREADS_PER_BLOCK, 1, 1}, parameters, shared_bytes,
                                          self->stream));
}

bool launch_grid(gpu *self, gpu_kernel name, gpu_grid grid)
{
    const int64_t blocks = pieces_to_cover(grid.slices * grid.lanes, THREADS_PER_BLOCK);
    return launch_blocks(self, name, grid, blocks, 0);
}

/* A small matrix is one tile, and a block of threads takes several of those. */
bool launch_tiles(gpu *self, gpu_kernel name, int64_t count, int64_t rows, int64_t columns,
                  gpu_grid grid)
{
    const int64_t order = rows > columns ? rows : columns;
    const int64_t down = pieces_to_cover(order, TILE_EDGE);
    const int64_t along = pieces_to_cover(gpu_least(rows, columns), TILE_EDGE);
    const int edge = (int)gpu_least(order, TILE_EDGE);
    const int pitch = edge % 2 == 0 ? edge + 1 : edge;
    grid.tiles = (tiling){count, order, down, along, edge, pitch, TILE_ROOM / (edge * pitch)};
    const int64_t blocks = pieces_to_cover(count * down * along, grid.tiles.tiles_a_block);
    return launch_blocks(self, name, grid, blocks, 2 * sizeof(double[TILE_ROOM]));
}

/* The lanes that share an inner product of `sample`: whole warps, enough to leave each lane at most
 * 128 terms. That is a block of threads at the largest order of a matrix. Short products get fewer.
 */
static int64_t sample_parts(int64_t inner)
{
    const int64_t warp = 32;
    const int64_t most_terms = 128;
    if (inner < warp) {
        return inner < warp / 4 ? 1 : warp / 4;
    }
    int64_t parts = warp;
    while (parts * most_terms < inner && parts < THREADS_PER_BLOCK) {
        parts *= 2;
    }
    return parts;
}

static bool sample_in_parts(gpu *self, sample_kernel k, int64_t entries)
{
    const gpu_grid grid = {.slices = entries, .lanes = sample_parts(k.inner), .sample_parts = k};
    const int64_t blocks = pieces_to_cover(grid.slices * grid.lanes, THREADS_PER_BLOCK);
    return launch_blocks(self, GPU_sample_parts, grid, blocks, sizeof(double[THREADS_PER_BLOCK]));
}

static bool queue_shared(gpu *self, const launch *l)
{
    gpu_grid grid = {.slices = l->slices, .lanes = l->lanes};
    switch (l->name) {
#define COPY_ARGUMENTS(name, ...)                                                                  \
    case KERNEL_##name:                                                                            \
        grid.name = l->name;                                                                       \
        break;
        KERNELS(COPY_ARGUMENTS)
    }
    if (l->name == KERNEL_sample && sample_parts(l->sample.inner) > 1) {
        return sample_in_parts(self, l->sample, l->lanes);
    }
    if (l->name == KERNEL_rescale && l->rescale.transpose) {
        return launch_tiles(self, GPU_transpose_tiles, l->slices / l->rescale.columns,
                            l->rescale.rows, l->rescale.columns, grid);
    }
    if (l->name == KERNEL_symmetrise && !l->symmetrise.triangular) {
        return launch_tiles(self, GPU_symmetrise_tiles, l->slices / l->lanes, l->lanes, l->lanes,
                            grid);
    }
    if (l->name == KERNEL_pack || l->name == KERNEL_unpack) {
        return launch_tiles(self, l->name == KERNEL_pack ? GPU_pack_tiles : GPU_unpack_tiles,
                            l->slices / l->lanes, l->lanes, l->lanes, grid);
    }
    return launch_grid(self, (gpu_kernel)l->name, grid);
}

cqsdo_code launch_shared(backend *device, const launch *l)
{
    gpu *self = (gpu *)device;
    return gpu_outcome(self, queue_shared(self, l));
}

/* It clears each info too, since the potrf of CUDA 12.0 is reported not always to write it. */
bool launch_clear_findings(gpu *self)
{
    const size_t bytes = sizeof(gpu_scratch) - offsetof(gpu_scratch, findings);
    return GPU_TRY(self, cudaMemsetAsync(&self->scratch->findings, 0, bytes, self->stream));
}

bool launch_read_findings(gpu *self, bool *sound)
{
    int findings = 0;
    if (!device_download(self, &findings, &self->scratch->findings, sizeof findings) ||
        !device_wait(self)) {
        return false;
    }
    *sound = findings == 0;
    if (findings & FINDING_EIGENSOLVER) {
        return gpu_fail(self, CQSDO_ERROR_BACKEND,
                        "cuSOLVER's eigensolver failed on a finite matrix");
    }
    return !(findings & FINDING_ARGUMENT) ||
           gpu_fail(self, CQSDO_ERROR_BACKEND, "cuSOLVER refused an argument");
}
