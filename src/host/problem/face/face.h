/* The face of the cone to which the constraints are seen to confine X: X = V W Vᵀ with W ⪰ 0.
 *
 * The search is for multipliers w with S = Aᵀw ⪰ 0 and bᵀw = 0, where −w has the signs that y may
 * have. Every feasible X then has S•X = 0, and so SX = 0: S exposes a face that holds the whole
 * feasible set. Finding all such w is itself a semidefinite program, so only two kinds are sought:
 * a constraint with a semidefinite A_i and b_i = 0, and a principal submatrix of X that the
 * constraints fix at a singular value, such as a correlation of ±1.
 *
 * Presolve restates the problem in W. The verifier needs the face too, since only Vᵀ Z V has any
 * bearing on whether a point is optimal. */
#ifndef CQSDO_PROBLEM_FACE_FACE_H
#define CQSDO_PROBLEM_FACE_FACE_H

#include "problem/face/substitution.h"
#include "problem/problem.h"

/* A principal submatrix that is fixed and singular. */
typedef struct fixed_submatrix {
    struct fixed_submatrix *next;
    int64_t block;
    int64_t order;
    int64_t nullity;
    int64_t *members;     /* its rows in the block */
    int64_t *constraints; /* order × order: the one that fixes each entry */
} fixed_submatrix;

typedef struct face {
    substitution *blocks; /* NULL if no face was found but the whole cone */
    double *w;            /* by constraint */
    bool *implied;        /* by constraint: on the face, it follows from the others */
    fixed_submatrix *submatrices;
    cqsdo_solution *exposing; /* its Z is S = Aᵀw; its X is workspace */
    double *work;             /* for the substitution of any block */
    pool memory;
} face;

/* The face must be released even if this fails. It is the whole cone if the clock cuts the search
 * short. */
cqsdo_code face_find(const cqsdo_problem *problem, watch *clock, face *f, char *message);
void face_release(face *f);

/* The two searches of face_find. Each adds to w, and fails the face's pool if memory runs out. */
void face_search_constraints(const cqsdo_problem *problem, watch *clock, face *f);
void face_search_submatrices(const cqsdo_problem *problem, watch *clock, face *f);

/* Makes room for w and `implied`, when a search first finds something. False if there is none. */
bool face_reserve(const cqsdo_problem *problem, face *f);

#endif
