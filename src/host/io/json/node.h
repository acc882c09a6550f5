/* A value in a JSON document, with the way to it, so that an error can give its place. */
#ifndef CQSDO_IO_JSON_NODE_H
#define CQSDO_IO_JSON_NODE_H

#include "io/stream/source.h"

#include <jansson.h>

typedef struct node {
    source *in;
    json_t *value; /* NULL if absent */
    const struct node *parent;
    const char *key; /* NULL for an element of an array */
    int64_t index;
} node;

/* Whether a text file starts as a JSON document does. */
bool node_detect(source *in);
/* Parses the file; a repeated key is an error. The caller releases root->value. */
bool node_load(source *in, node *root);

node node_member(const node *object, const char *key);
node node_element(const node *array, int64_t index);

/* Each fails unless the value is present and as described, and then gives false, 0 or `least`.
 * Lists of words end with NULL. */
bool node_object(const node *at, const char *const *allowed_keys);
bool node_array_of(const node *at, int64_t length);
double node_number(node at);
int64_t node_integer(node at, int64_t least, int64_t most);
int node_choice(node at, const char *const *words);
/* With `has_gaps`, null is allowed, and gives NaN. */
void node_numbers(node at, int64_t length, bool has_gaps, double *values);

/* The length of an array. It is 0 after any failure, so a loop that tests it ends there. */
int64_t node_length(const node *array);

/* Records "<path>: constraints[2].A[0]: <cause>". */
void node_describe(const node *at, cqsdo_code code, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
#define NODE_FAIL(at, ...) (node_describe(at, CQSDO_ERROR_INPUT, __VA_ARGS__), false)

/* Adopts the result of a call that was given `at->in->cause` as its message. False after any
 * failure. */
bool node_check(const node *at, cqsdo_code code);

#endif
