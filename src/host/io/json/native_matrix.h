/* Reads a matrix of the JSON format, in any of its four forms. */
#ifndef CQSDO_IO_JSON_NATIVE_MATRIX_H
#define CQSDO_IO_JSON_NATIVE_MATRIX_H

#include "io/json/node.h"

#include <cqsdo/io.h>

#define NATIVE_MATRIX_KEYS "dense", "diagonal", "entries", "file"

/* As the functions of cqsdo.h take it: dense or, where `rows` is not NULL, as entries. */
typedef struct native_matrix {
    int64_t count;
    int64_t *rows;
    int64_t *columns;
    double *values;
    store indices; /* these three hold the arrays, and serve one matrix after another */
    store numbers;
    cqsdo_table *table;
} native_matrix;

/* Reads the one matrix of an object, in place of the last. Start with a zeroed result, and destroy
 * its table at the end. A negative size stands for a diagonal block, whose matrix always comes as
 * entries. With `has_gaps`, null and values that are not finite are allowed. */
bool native_matrix_read(const node *object, int64_t size, bool has_gaps, native_matrix *result);

/* The member of an object that holds a matrix, which may be absent. */
node native_matrix_find(const node *object);

#endif
