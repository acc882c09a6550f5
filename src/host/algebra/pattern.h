/* The sparsity pattern of a symmetric matrix, and the products that exploit it.
 *
 * A sparse matrix is stored in full like any other, zeros and all; its pattern says which entries
 * are worth reading. A group whose pattern is too full to pay goes to GEMM instead. */
#ifndef CQSDO_ALGEBRA_PATTERN_H
#define CQSDO_ALGEBRA_PATTERN_H

#include "backend/space.h"

/* Columns and positions count from the start of the group. */
typedef struct group_pattern {
    bool full;
    int64_t count;
    int64_t longest; /* of the columns */
    table start;     /* for each column, into the next two */
    table row;       /* of the entry, counted through the group as columns are */
    table position;  /* of the entry */
    const int64_t *host_position;
    int64_t lower_count;
    table lower; /* the positions in lower triangles */
} group_pattern;

typedef struct pattern {
    space *space;
    group_pattern *groups;
    double cost; /* of pattern_multiply or pattern_sample */
} pattern;

/* The non-zeros of a host matrix (or NULL), the listed positions of lower triangles with their
 * mirror images, and, if asked, the diagonal. */
void pattern_create(pattern *p, space *s, const double *values, const int64_t *positions,
                    int64_t position_count, bool diagonal);
void pattern_create_full(pattern *p, space *s);

typedef enum pattern_mode {
    PATTERN_SET,
    PATTERN_ADD,
    PATTERN_ADD_LOWER /* only the lower triangle of the sum is wanted */
} pattern_mode;

/* out = a X S, or out += a X S, where S has the pattern. */
void pattern_multiply(const pattern *p, array out, double a, array X, array S, pattern_mode mode,
                      arithmetic precision);

/* The same for one group, whose X has so many rows. The arrays are the group's parts. */
void pattern_multiply_group(const pattern *p, const group *g, array out, double a, array X,
                            int64_t rows, array S, pattern_mode mode, arithmetic precision);

/* out = F S Fᵀ, where S has the pattern. It borrows one matrix. */
void pattern_congruence(const pattern *p, array out, array F, array S, arithmetic precision);

/* The entries of sym(FᵀG) on the pattern, at least in the lower triangles. Say if FᵀG is known to
 * be symmetric. */
void pattern_sample(const pattern *p, array out, array F, array G, bool symmetric,
                    arithmetic precision);

/* The same for one group, whose F and G have `inner` rows. The arrays are the group's parts. */
void pattern_sample_group(const pattern *p, const group *g, array out, double a, array F, array G,
                          int64_t inner, bool symmetric, arithmetic precision);

#endif
