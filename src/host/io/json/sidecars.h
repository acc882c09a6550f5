/* The .npy files that hold the large matrices of a JSON file.
 *
 * Each is named after the JSON file and its own content, so writing one never harms the JSON file
 * that is about to be replaced. Renaming the JSON file then replaces the whole set at once. */
#ifndef CQSDO_IO_JSON_SIDECARS_H
#define CQSDO_IO_JSON_SIDECARS_H

#include "io/stream/sink.h"

typedef struct sidecars {
    sink *document;
    struct sidecar *files;
} sidecars;

/* Writes a matrix, and `"file": "<name>"` to the document. Returns false, having done nothing, if
 * the matrix is small or the document is a pipe or a device. */
bool sidecars_add(sidecars *set, int64_t n, const double *values);

/* Closes the document. If it is published, the files that only its predecessor needed are
 * removed; if not, those that were made for it. */
cqsdo_code sidecars_close(sidecars *set);

#endif
