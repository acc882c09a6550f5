/* The kernels of the CUDA back end: those that all back ends share, and a few of its own, which
 * do blocks of order 1 and prepare and check the libraries' calls.
 *
 * A thread does one lane of one slice, and waits for no other. The exceptions are `sample_parts`
 * and the kernels that transpose (tile_bodies.h), which have shared memory and one barrier. */
#ifndef CQSDO_CUDA_KERNEL_ARGUMENTS_H
#define CQSDO_CUDA_KERNEL_ARGUMENTS_H

#include "backend/operations.h"

/* Bits that kernels set in one word of device memory, so that a batch costs the host one read. */
enum {
    FINDING_NUMERICAL = 1,  /* not positive definite, or not finite */
    FINDING_ARGUMENT = 2,   /* cuSOLVER refused an argument */
    FINDING_EIGENSOLVER = 4 /* it did not converge, or gave NaN, though its matrix was finite */
};

/* A product entry by entry: a slice is a matrix of the batch, and a lane an entry of it. */
typedef product tiny_product_kernel;

typedef enum scalar_function {
    SCALAR_CHOLESKY, /* out = √x */
    SCALAR_INVERT,   /* out = 1/x² */
    SCALAR_SOLVE,    /* out = out/x */
    SCALAR_EIGEN     /* out = x, and x = 1 */
} scalar_function;

/* The factorisations of blocks of order 1. A slice is a block, and a lane a column of out. */
typedef struct scalar_kernel {
    scalar_function function;
    double *x;
    double *out;
    int64_t columns;
    int *findings;
} scalar_kernel;

/* The arrays of pointers that batched routines take, a lane a matrix, for one or two batches. */
typedef struct pointers_kernel {
    double **out[2];
    double *first[2];
    int64_t stride[2];
} pointers_kernel;

/* Mirrors the lower triangles of a batch, with 0 for what is not finite, which is a finding. On
 * NaN the eigensolvers are reported to fail as a broken GPU would, or to give arbitrary numbers. */
typedef struct screen_kernel {
    double *A;
    int64_t order;
    int *findings;
} screen_kernel;

/* Looks at a call's `info` and at its result, since both potrf and syevd are reported to return
 * NaN with an info of 0. A slice is a matrix, and a lane one of its eigenvalues or, of a `cholesky`
 * factor, one of its diagonal entries. */
typedef struct check_result_kernel {
    const int *info;
    const double *values;
    int64_t order;
    bool cholesky;
    int *findings;
} check_result_kernel;

/* The kernel `sample`, where a slice is an entry, and its lanes take the terms of its inner
 * products in turn. They add up their parts in shared memory, so they must lie in one block of
 * threads. */
typedef sample_kernel sample_parts_kernel;

/* Between doubles and floats, a lane an entry. Floats count in a unit, which is a power of two that
 * follows from the norm of their matrix, so that no magnitude leaves the range of floats.
 * `narrow` writes the floats. Otherwise the doubles become alpha times the floats, in the product
 * of the units of the norms that are given, plus beta times themselves. */
typedef struct convert_kernel {
    bool narrow;
    double *doubles;
    float *floats;
    const double *norms[2];
    double alpha;
    double beta;
} convert_kernel;

/* Shared kernels that are run by tiles: `symmetrise` unless it is triangular, and `rescale` if it
 * transposes. */
typedef symmetrise_kernel symmetrise_tiles_kernel;
typedef rescale_kernel transpose_tiles_kernel;
typedef pack_kernel pack_tiles_kernel;
typedef unpack_kernel unpack_tiles_kernel;

/* clang-format off */
#define OWN_KERNELS(X) \
    X(tiny_product, 1) X(scalar, 1) X(pointers, 1) X(check_result, 1) X(convert, 1)
#define TILE_KERNELS(X) \
    X(screen, 1) X(symmetrise_tiles, 1) X(transpose_tiles, 1) X(pack_tiles, 1) X(unpack_tiles, 1)
/* clang-format on */
#define GPU_KERNELS(X) KERNELS(X) OWN_KERNELS(X) TILE_KERNELS(X) X(sample_parts, 1)

/* The shared kernels keep their numbers. */
typedef enum gpu_kernel {
#define GPU_KERNEL_NAME(name, ...) GPU_##name,
    GPU_KERNELS(GPU_KERNEL_NAME)
#undef GPU_KERNEL_NAME
} gpu_kernel;

enum {
    TILE_EDGE = 32,                         /* at most; a warp then reads one column of a tile */
    TILE_ROOM = TILE_EDGE * (TILE_EDGE + 1) /* the doubles of shared memory for each side */
};

/* How `count` square matrices are cut into tiles, `down` × `along` each. Only the first `along`
 * columns of tiles, and the rows opposite, hold any entries. */
typedef struct tiling {
    int64_t count;
    int64_t order;
    int64_t down;
    int64_t along;
    int edge;
    int pitch; /* between a tile's columns in shared memory; odd, so that a row spans all banks */
    int tiles_a_block; /* of threads; above 1 only if a tile is a whole matrix */
} tiling;

/* The one parameter of every kernel. It has slices and lanes, or else tiles. */
typedef struct gpu_grid {
    int64_t slices;
    int64_t lanes;
    tiling tiles;
    union {
#define GPU_KERNEL_ARGUMENTS(name, ...) name##_kernel name;
        GPU_KERNELS(GPU_KERNEL_ARGUMENTS)
#undef GPU_KERNEL_ARGUMENTS
    };
} gpu_grid;

#endif
