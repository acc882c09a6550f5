/* The table of operations that a back end implements. The host calls it through backend.h.
 *
 * Matrices are stored by columns without padding, and a batch is `count` of them in a row. No size
 * or count passed to an operation is 0. Operations may be queued, and then run in order while the
 * host goes on. Only `cholesky`, `eigen` and `wait` make the host wait for the queue. Each
 * operation writes the cause of a failure to backend.message. */
#ifndef CQSDO_BACKEND_OPERATIONS_H
#define CQSDO_BACKEND_OPERATIONS_H

#include "backend/kernels.h"

#include <cqsdo/cqsdo.h>

#include <stddef.h>

typedef struct backend backend;
struct watch;

/* What is known about an operand. It is always stored in full, so a back end may ignore this. */
typedef enum operand_form {
    FORM_GENERAL,
    FORM_SYMMETRIC,
    FORM_LOWER /* triangular, with zeros above the diagonal */
} operand_form;

typedef struct operand {
    array values;
    bool transposed;
    operand_form form;
    int64_t stride; /* between the matrices of the batch; backend.h fills in a 0 */
} operand;

/* The precision in which a product or an eigendecomposition is computed. */
typedef enum arithmetic {
    IN_DOUBLE,
    IN_SINGLE, /* a permission, used where it is faster: arguments and results stay doubles */
    ON_FLOATS  /* only for a product, whose three arrays then hold floats, and inner is not 0 */
} arithmetic;

/* C = alpha op(A) op(B) + beta C, of size rows × columns. With beta = 0, C is not read. */
typedef struct product {
    int64_t rows;
    int64_t columns;
    int64_t inner;
    int64_t count;
    double alpha;
    operand A;
    operand B;
    double beta;
    array C;
    bool lower; /* only the lower triangle is wanted; the rest of C is left undefined */
    arithmetic precision;
} product;

/* B = L⁻¹B, or L⁻ᵀB, where B is order × columns. Only the lower triangle of L is read. */
typedef struct triangular_solve {
    int64_t order;
    int64_t columns;
    int64_t count;
    array L;
    bool transposed;
    array B;
} triangular_solve;

/* Square matrices, of which an operation reads the lower triangles alone. */
typedef struct batch {
    array values;
    int64_t order;
    int64_t count;
} batch;

typedef struct dot {
    array x;
    array y;
    int64_t length;
} dot;

enum {
    BACKEND_MOST_DOTS = 12,
    BACKEND_SINGLE_ORDER = 128 /* below it, single precision saves nothing and is not used */
};

typedef enum backend_workspace {
    WORKSPACE_CHOLESKY, /* for cholesky and solve */
    WORKSPACE_INVERSE,
    WORKSPACE_EIGEN
} backend_workspace;

typedef int (*device_function)(void *context, int64_t n, const double *x, double *out,
                               void *stream);

typedef struct backend_operations {
    /* Bracket each use by a host thread, to set and restore its device or its thread count. */
    cqsdo_code (*enter)(backend *self, int threads);
    void (*leave)(backend *self);
    /* Frees the back end, once all that it allocated has been released. */
    void (*close)(backend *self);

    /* The bytes that are free now. */
    cqsdo_code (*memory)(backend *self, double *bytes);
    /* Fresh memory holds anything. */
    cqsdo_code (*allocate)(backend *self, size_t bytes, uintptr_t *address);
    void (*release)(backend *self, uintptr_t address);
    /* Called at set-up for each order and count that will come, so that no operation allocates. */
    cqsdo_code (*reserve)(backend *self, backend_workspace kind, int64_t order, int64_t count);
    /* The values of this memory, and of the workspace, are no longer needed. Both stay usable, but
     * may take no room until they are written again. NULL where that would free nothing. */
    void (*discard)(backend *self, uintptr_t address, size_t bytes);

    /* After an upload the host may change its array at once. A download arrives with the next wait.
     */
    cqsdo_code (*upload)(backend *self, uintptr_t to, const void *from, size_t bytes);
    cqsdo_code (*download)(backend *self, void *to, uintptr_t from, size_t bytes);

    cqsdo_code (*multiply)(backend *self, const product *p);
    cqsdo_code (*solve)(backend *self, const triangular_solve *s);
    /* A = LLᵀ; L replaces the lower triangle, and the rest is left undefined. `definite` is false
     * if any matrix is not positive definite, or not finite. */
    cqsdo_code (*cholesky)(backend *self, batch A, bool *definite);
    /* The lower triangles of out become those of (LLᵀ)⁻¹, and the rest is left undefined. */
    cqsdo_code (*invert)(backend *self, batch L, array out);
    /* Eigenvalues ascend within each matrix. A becomes the eigenvectors or, if they are not wanted,
     * undefined. If A is not finite, `converged` is false or the eigenvalues are not finite.
     * `host_values` is NULL, or gets a copy of them. */
    cqsdo_code (*eigen)(backend *self, batch A, bool vectors, array values, double *host_values,
                        arithmetic precision, bool *converged);
    cqsdo_code (*dots)(backend *self, int count, const dot *pairs, array results);
    cqsdo_code (*launch)(backend *self, const struct launch *l);

    /* Returns once all operations so far have run. NULL where nothing is queued. */
    cqsdo_code (*wait)(backend *self);
    /* Runs a caller's Q on device memory. NULL where memory is the host's. */
    cqsdo_code (*call)(backend *self, device_function function, void *context, int64_t n, array x,
                       array out);
} backend_operations;

/* What the host needs to know to plan its work. Times are in the flops of a large GEMM in double
 * precision that take as long. */
typedef struct backend_costs {
    double sparse;        /* a multiplication in a sparse product */
    double pair;          /* two entries of constraints that meet in the Schur matrix */
    double gather;        /* an entry of a constraint that reads a dense product */
    double call;          /* one more small GEMM in a batch */
    double single;        /* a flop of a product IN_SINGLE */
    double between_looks; /* the work to queue before the host waits for a scalar */
    /* Up to this order, two triangular solves with a matrix are faster than those with the vectors
     * of a Lanczos run. */
    int64_t largest_formed;
    /* The loads and stores that one lane of a kernel may make; 0 for no limit. A GPU's thread is
     * slow, and a launch lasts as long as its longest. */
    int64_t most_accesses;
    double single_rate; /* of a GPU, in flops a second */
    double double_rate;
} backend_costs;

/* The first member of each back end's own struct. The back end fills in the first part. */
struct backend {
    const backend_operations *operations;
    const char *name;
    int ordinal;           /* of a GPU */
    bool host_memory;      /* an address is a host pointer, so constants need no copy */
    bool sums_whole;       /* a kernel's sums need one lane, since the back end shares them out */
    int64_t chunk_entries; /* the doubles that one batch of temporaries should fill */
    array sums;            /* room for BACKEND_MOST_DOTS values, unless memory is the host's */
    backend_costs costs;

    cqsdo_code code; /* the first failure */
    cqsdo_message message;
    bool host_failed; /* the cause lay outside the back end, so another would not help */
    struct backend_allocation *newest;
    double bytes; /* allocated now */
    double flops; /* counted so far, by the textbook formulas */

    /* Set around long work that a solve can drop, such as forming and factoring the Schur matrix.
     * Once this clock has expired, operations are skipped or stop midway, their results are
     * undefined, and a Cholesky factorisation fails. */
    struct watch *limit;
};

#endif
