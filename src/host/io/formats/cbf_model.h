/* Turns the cones and coefficients of a CBF file into the standard conic form of cqsdo/conic.h.
 *
 * CBF asks that affine expressions aᵀx + b, and variables themselves, lie in cones. Each becomes a
 * row of b − Ax ∈ K. The model's x is the scalar variables, and then the lower triangle of each
 * matrix variable, by rows. */
#ifndef CQSDO_IO_FORMATS_CBF_MODEL_H
#define CQSDO_IO_FORMATS_CBF_MODEL_H

#include "io/stream/source.h"

#include <cqsdo/conic.h>

typedef enum cbf_kind {
    CBF_FREE,
    CBF_ZERO,
    CBF_NONNEGATIVE,
    CBF_NONPOSITIVE,
    CBF_QUADRATIC,
    CBF_ROTATED, /* 2 g₀ g₁ ≥ g₂² + …, with g₀, g₁ ≥ 0 */
    CBF_SVEC,    /* a PSD matrix's lower triangle by columns, with √2 off the diagonal */
    CBF_MATRIX   /* a PSD matrix, whose entries are given one by one */
} cbf_kind;

/* The lists of cones in a file, in the order of their rows in the model. */
typedef enum cbf_list {
    CBF_CON,
    CBF_PSDCON,
    CBF_VAR,
    CBF_PSDVAR,
    CBF_LISTS
} cbf_list;

typedef struct cbf_cone {
    cbf_kind kind;
    int64_t size;  /* the order of a matrix, or else the length */
    int64_t first; /* the position of its first element among those of its list */
} cbf_cone;

/* A zeroed model with `in` set is empty. Destroy `conic` when done. */
typedef struct cbf_model {
    source *in;
    store cones[CBF_LISTS];
    int64_t lengths[CBF_LISTS]; /* the number of elements in each list; n(n + 1)/2 for a matrix */
    bool maximise;
    double offset;
    cqsdo_conic *conic; /* NULL until cbf_model_begin, like b and c */
    double *b;
    double *c;
    store rows; /* the entries of A */
    store columns;
    store values;
} cbf_model;

/* In place of a variable: the constant term. */
#define CBF_CONSTANT (-1)

bool cbf_model_add_cone(cbf_model *model, cbf_list list, cbf_kind kind, int64_t size);
int64_t cbf_model_cone_count(const cbf_model *model, cbf_list list);
const cbf_cone *cbf_model_cone(const cbf_model *model, cbf_list list, int64_t index);

/* Ends the declaration of cones, and refuses sizes beyond the limits or the memory. It comes before
 * the functions below, and may be repeated. */
bool cbf_model_begin(cbf_model *model);
/* Adds value × a variable to an element of CBF_CON or CBF_PSDCON. */
void cbf_model_add(cbf_model *model, cbf_list list, int64_t element, int64_t variable,
                   double value);
bool cbf_model_problem(cbf_model *model, cqsdo_problem **problem);

#endif
