/* Moves a matrix between a grid and a file that holds it column after column.
 *
 * A panel is a few neighbouring columns, and so one contiguous range of the file. The ranks that
 * share those columns take turns to read or write a whole panel, and exchange its rows. Parallel
 * file systems are fast for such large requests, and no rank holds more than one panel.
 *
 * Each request is one rank's own, so pread and pwrite serve. MPI-IO would add only its limits on
 * paths: ROMIO takes what precedes a colon for a file system, and Open MPI aborts on long ones. */
#ifndef CQSDO_DISTRIBUTED_FILES_PANELS_H
#define CQSDO_DISTRIBUTED_FILES_PANELS_H

#include "distributed/grid.h"
#include "io/formats/npy.h"

typedef struct file_panel {
    int64_t columns; /* 0 past the last panel */
    int64_t offset;  /* in bytes, from the start of the matrix */
} file_panel;

/* The panel that starts at a local column, in a matrix of order n with values of `size` bytes. */
file_panel panels_at(cyclic across, int64_t column, int64_t n, size_t size);

/* Both are collective. The matrix lies from byte `start` to the end of the file. */
cqsdo_code panels_read(grid *g, const char *path, int64_t start, const npy_header *type,
                       double *values, char *message);

/* Writes rank 0's header and then the matrix, and puts the file in place once it is whole. */
cqsdo_code panels_write(grid *g, const char *path, const void *header, size_t header_size,
                        const double *values, char *message);

#endif
