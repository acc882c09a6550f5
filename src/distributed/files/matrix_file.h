/* The two kinds of file that a grid reads and writes, collectively: .npy and checkpoints. */
#ifndef CQSDO_DISTRIBUTED_FILES_MATRIX_FILE_H
#define CQSDO_DISTRIBUTED_FILES_MATRIX_FILE_H

#include "distributed/grid.h"

/* The order of the matrix in a .npy file. The grid needs no shape yet. */
cqsdo_code matrix_file_order(grid *g, const char *path, int64_t *n, char *message);

/* `values` is set to a matrix that the caller frees. From a file `by_rows`, it is the transpose. */
cqsdo_code matrix_file_read(grid *g, const char *path, double **values, bool *by_rows,
                            char *message);
/* The matrix is symmetric. */
cqsdo_code matrix_file_write(grid *g, const char *path, const double *values, char *message);

/* The state of the splitting method. Nothing in it depends on the grid. */
typedef struct checkpoint {
    uint64_t problem; /* a digest */
    int64_t iteration;
    double sigma;
    double *V;
} checkpoint;

/* The caller frees state->V. */
cqsdo_code matrix_file_read_checkpoint(grid *g, const char *path, checkpoint *state, char *message);
cqsdo_code matrix_file_write_checkpoint(grid *g, const char *path, checkpoint state, char *message);

/* Digests are sums, modulo 2⁶⁴, of one such term for each value, so they are the same on any grid.
 * Checkpoints store them, so the definition can never change. */
uint64_t matrix_file_digest_term(int64_t position, double value);
uint64_t matrix_file_digest_total(const grid *g, uint64_t own_terms);

#endif
