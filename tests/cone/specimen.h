/* Runs one entry of a cone's table on plain arrays. The library's own headers are C only. */
#ifndef CQSDO_TESTS_CONE_SPECIMEN_H
#define CQSDO_TESTS_CONE_SPECIMEN_H

#include <stdbool.h>
#include <stdint.h>

/* What each leaves in `out`, given the matrices A and B and the number t. */
typedef enum trial {
    TRIAL_IDENTITY,      /* t e */
    TRIAL_CONFINE,       /* A, projected on the span of the dual cone */
    TRIAL_FACTOR,        /* the factor of A */
    TRIAL_PROJECT,       /* t Π(A) + B */
    TRIAL_DIFFERENTIATE, /* the change in Π(A) for the change B */
    TRIAL_LAMBDA,        /* diag(Λ²), for X = A, Z = B and μ = t */
    TRIAL_SCALE,         /* Gᵀ, for the same */
    TRIAL_SECOND_ORDER,  /* for D = A, the diagonal of B as Λ, and the shift t */
    TRIAL_WEIGH,         /* for X = A and μ = t */
    TRIAL_RELATE,        /* L⁻¹BL⁻ᵀ, for the factor L of A */
    TRIAL_APPLY_RELATED  /* diag(v), where v is that matrix times a vector of ones */
} trial;

/* A group of blocks, of the cone "psd", "nonnegative" or "free". */
typedef struct specimen {
    const char *cone;
    int64_t order;
    int64_t count;
} specimen;

/* The group lies behind another. False if the operation fails, or writes to that other group. */
bool specimen_run(specimen blocks, trial what, const double *A, const double *B, double t,
                  double *out);

/* The host's entries, for one block of this order and its dense form A. */
int64_t specimen_degree(const char *cone, int64_t order);
bool specimen_contains(const char *cone, bool dual, int64_t order, const double *A, double shift);
double specimen_distance(const char *cone, bool dual, int64_t order, const double *A);

#endif
