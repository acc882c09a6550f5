/* cqsdo solves convex quadratic semidefinite programs,
 *
 *     minimise  ½ X•Q(X) + C•X + offset   subject to   A_i•X = b_i (or ≤, ≥),   X ⪰ 0,
 *
 * whose dual is to maximise bᵀy − ½ X•Q(X) + offset subject to Aᵀy + Z = C + Q(X), Z ⪰ 0.
 *
 * Throughout:
 *  - Indices start at 0. Arrays are copied; the caller keeps its own.
 *  - A dense block is n×n and symmetric, so row and column order agree. The dense form of a
 *    diagonal block is its n diagonal entries.
 *  - A function that can fail returns a code. Its last argument is NULL or a cqsdo_message, which
 *    then receives the cause. A failed call changes nothing.
 *  - A handle belongs to one thread at a time; several may share one that none of them changes.
 *  - Every *_destroy accepts NULL. */
#ifndef CQSDO_CQSDO_H
#define CQSDO_CQSDO_H

#include <stdint.h>

#if defined(__GNUC__)
#define CQSDO_API __attribute__((visibility("default")))
#else
#define CQSDO_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Errors and statuses ---- */

/* The values are the command's exit codes. */
typedef enum cqsdo_code {
    CQSDO_OK = 0,
    CQSDO_ERROR_USAGE = 64,   /* an unknown option, or a call that makes no sense here */
    CQSDO_ERROR_INPUT = 65,   /* invalid data */
    CQSDO_ERROR_BACKEND = 69, /* the back end is unavailable or failed, or a Q callback did */
    CQSDO_ERROR_MEMORY = 71,
    CQSDO_ERROR_FILE = 74
} cqsdo_code;

#define CQSDO_MESSAGE_SIZE 1024
typedef char cqsdo_message[CQSDO_MESSAGE_SIZE];

/* How a solve ended. Unless noted, the solution holds the best iterate. */
typedef enum cqsdo_status {
    CQSDO_OPTIMAL = 0,           /* the three errors are at most tol; X and Z are PSD */
    CQSDO_PRIMAL_INFEASIBLE = 1, /* the solution is a certificate: Aᵀy + Z = 0, Z ⪰ 0, bᵀy = 1 */
    CQSDO_DUAL_INFEASIBLE = 2, /* the solution is a ray: A(X) = 0, Q(X) = 0, X ⪰ 0, C•X = −1 */
    CQSDO_INACCURATE = 3,      /* no more progress; the errors are at most 1e-4 */
    CQSDO_ITERATION_LIMIT = 4,
    CQSDO_TIME_LIMIT = 5,
    CQSDO_STALLED = 6, /* no more progress, and worse than inaccurate */
    CQSDO_INTERRUPTED = 7,
    CQSDO_UNSOLVED = 8 /* a point that no solve has judged, such as a start */
} cqsdo_status;

/* "optimal", "primal_infeasible", and so on. */
CQSDO_API const char *cqsdo_status_name(cqsdo_status status);
CQSDO_API const char *cqsdo_version(void);

/* ---- Reports: named numbers and texts, in a fixed order ---- */

typedef struct cqsdo_report cqsdo_report;

/* The name of a field; NULL past the last. */
CQSDO_API const char *cqsdo_report_name(const cqsdo_report *report, int64_t index);
/* NaN if there is no such number. */
CQSDO_API double cqsdo_report_number(const cqsdo_report *report, const char *name);
/* NULL if there is no such text. */
CQSDO_API const char *cqsdo_report_text(const cqsdo_report *report, const char *name);
/* For the reports of cqsdo_info and cqsdo_check; all others are borrowed. */
CQSDO_API void cqsdo_report_destroy(cqsdo_report *report);

/* Describes this installation: "version", "blas", "threads", "gpu_count", and "gpus" (their
 * names, or the reason that there is none). */
CQSDO_API cqsdo_code cqsdo_info(cqsdo_report **report, char *message);

/* ---- Problems ---- */

typedef struct cqsdo_problem cqsdo_problem;

typedef enum cqsdo_sense {
    CQSDO_EQUAL = 0,
    CQSDO_AT_MOST = 1, /* A_i•X ≤ b_i, and y_i ≤ 0 */
    CQSDO_AT_LEAST = 2 /* A_i•X ≥ b_i, and y_i ≥ 0 */
} cqsdo_sense;

/* In place of a constraint's index: the matrix C. */
#define CQSDO_COST (-1)

/* The terms of Q that act on one block through one symmetric matrix. */
typedef enum cqsdo_kind {
    CQSDO_IDENTITY = 0,   /* X; it takes no matrix */
    CQSDO_CONGRUENCE = 1, /* U X U */
    CQSDO_LYAPUNOV = 2,   /* (B X + X B)/2 */
    CQSDO_HADAMARD = 3    /* H∘X */
} cqsdo_kind;

/* A problem with C = 0, Q = 0 and no constraints. A negative size is a diagonal block. */
CQSDO_API cqsdo_code cqsdo_problem_create(int64_t block_count, const int64_t *sizes,
                                          cqsdo_problem **problem, char *message);
CQSDO_API void cqsdo_problem_destroy(cqsdo_problem *problem);

/* Lets the variables of a diagonal block take either sign; their Z is then 0. In all else the block
 * stays a diagonal one. Solutions that were made before no longer have the problem's shape. */
CQSDO_API cqsdo_code cqsdo_problem_set_free(cqsdo_problem *problem, int64_t block, char *message);

CQSDO_API int64_t cqsdo_problem_block_count(const cqsdo_problem *problem);
/* Negative for a diagonal block; 0 if there is no such block. */
CQSDO_API int64_t cqsdo_problem_block_size(const cqsdo_problem *problem, int64_t block);
/* 1 if the block is free, and otherwise 0. */
CQSDO_API int cqsdo_problem_block_is_free(const cqsdo_problem *problem, int64_t block);
CQSDO_API int64_t cqsdo_problem_constraint_count(const cqsdo_problem *problem);

/* Appends a constraint whose A_i is 0 until it is set. They are numbered as they are added. */
CQSDO_API cqsdo_code cqsdo_problem_add_constraint(cqsdo_problem *problem, cqsdo_sense sense,
                                                  double b, char *message);
CQSDO_API cqsdo_code cqsdo_problem_set_b(cqsdo_problem *problem, int64_t index, double b,
                                         char *message);
CQSDO_API cqsdo_code cqsdo_problem_set_offset(cqsdo_problem *problem, double offset, char *message);

/* Appends the constraints lower ≤ X ≤ upper on the entries of a block, its diagonal included.
 *
 * A side has no values, one for all entries, or the block's dense form. NaN, a lower bound of −∞
 * and an upper bound of +∞ are no bound. Entries are taken by the columns of the lower triangle.
 * Each adds an equality if its bounds are equal; otherwise ≥ for a lower bound, then ≤ for an upper
 * one. If the call fails, it adds nothing. */
CQSDO_API cqsdo_code cqsdo_problem_add_bounds(cqsdo_problem *problem, int64_t block,
                                              int64_t lower_count, const double *lower,
                                              int64_t upper_count, const double *upper,
                                              char *message);

/* Replace one block of A_index, or of C (CQSDO_COST).
 *
 * Dense values must be symmetric to rounding, which is averaged away. Entries come in any order
 * and from either triangle. Each stands for both (i, j) and (j, i), so giving a place twice, or
 * together with its mirror image, is an error. */
CQSDO_API cqsdo_code cqsdo_problem_set_dense(cqsdo_problem *problem, int64_t index, int64_t block,
                                             const double *values, char *message);
CQSDO_API cqsdo_code cqsdo_problem_set_entries(cqsdo_problem *problem, int64_t index, int64_t block,
                                               int64_t count, const int64_t *rows,
                                               const int64_t *columns, const double *values,
                                               char *message);

/* Add scale × a term to Q. A term may be concave; the solver checks that the sum is convex. */
CQSDO_API cqsdo_code cqsdo_problem_add_q_dense(cqsdo_problem *problem, cqsdo_kind kind,
                                               int64_t block, double scale, const double *values,
                                               char *message);
CQSDO_API cqsdo_code cqsdo_problem_add_q_entries(cqsdo_problem *problem, cqsdo_kind kind,
                                                 int64_t block, double scale, int64_t count,
                                                 const int64_t *rows, const int64_t *columns,
                                                 const double *values, char *message);

/* Adds scale × a symmetric matrix that acts on svec(X): the blocks in order, each by the columns of
 * its upper triangle, off-diagonal entries times √2. With rows and columns NULL, the values are
 * the dense matrix, and count is the square of the length of svec(X). */
CQSDO_API cqsdo_code cqsdo_problem_add_q_explicit(cqsdo_problem *problem, double scale,
                                                  int64_t count, const int64_t *rows,
                                                  const int64_t *columns, const double *values,
                                                  char *message);

/* Writes Q(x) to out, both dense blocks of order n, and returns 0; anything else ends the solve. */
typedef int (*cqsdo_q_function)(void *context, int64_t n, const double *x, double *out);

/* Adds scale × the caller's linear, self-adjoint function of one block. `nearby` is NULL, or a
 * dense PSD matrix U with function(X) ≈ U X U, which speeds up the Newton solve. */
CQSDO_API cqsdo_code cqsdo_problem_add_q_callback(cqsdo_problem *problem, int64_t block,
                                                  double scale, cqsdo_q_function function,
                                                  void *context, const double *nearby,
                                                  char *message);

/* ---- Solutions ---- */

typedef struct cqsdo_solution cqsdo_solution;

/* The point X = 0, y = 0, Z = 0 in the shape of a problem, to be filled in as a start. */
CQSDO_API cqsdo_code cqsdo_solution_create(const cqsdo_problem *problem, cqsdo_solution **solution,
                                           char *message);
CQSDO_API void cqsdo_solution_destroy(cqsdo_solution *solution);

/* The solution's own arrays, to read or write: dense blocks (NULL if there is no such block), and
 * one multiplier a constraint. */
CQSDO_API double *cqsdo_solution_x(cqsdo_solution *solution, int64_t block);
CQSDO_API double *cqsdo_solution_z(cqsdo_solution *solution, int64_t block);
CQSDO_API double *cqsdo_solution_y(cqsdo_solution *solution);

CQSDO_API cqsdo_status cqsdo_solution_status(const cqsdo_solution *solution);

/* The numbers "objective", "dual_objective", "iterations", "primal_error", "dual_error",
 * "gap_error" and "seconds"; the texts "method", "backend" and "message"; and what the method
 * adds. For a problem that was read as a maximisation, objectives have the file's sign. */
CQSDO_API const cqsdo_report *cqsdo_solution_report(const cqsdo_solution *solution);

/* Judges a point from the problem's data alone. The text "status" is what the point proves at
 * the tolerance tol: "optimal", "primal_infeasible", "dual_infeasible", "inaccurate" or
 * "unsolved". The numbers are "objective", "dual_objective", "primal_error", "dual_error",
 * "gap_error", "dimacs1" to "dimacs6" and, for a certificate, "certificate_error". */
CQSDO_API cqsdo_code cqsdo_check(const cqsdo_problem *problem, const cqsdo_solution *solution,
                                 double tol, cqsdo_report **report, char *message);

/* ---- Solvers ---- */

typedef struct cqsdo_solver cqsdo_solver;

/* The problem must outlive the solver, and may be changed between solves. If only b, C or the
 * offset changed, the next solve keeps the set-up of the last if it can. It cannot if presolve has
 * rescaled the variables or reduced the problem to a face, if the new data differ much in size or
 * need other blocks, if the last solve handed over to another form of the problem, or if a limit
 * cut its presolve short. The answer is as good either way. */
CQSDO_API cqsdo_code cqsdo_solver_create(const cqsdo_problem *problem, cqsdo_solver **solver,
                                         char *message);
CQSDO_API void cqsdo_solver_destroy(cqsdo_solver *solver);

/* Options with a number: "tol", "max-iter", "time-limit", "threads", "device", "theta", "sigma",
 * "gamma", "gamma-upper". */
CQSDO_API cqsdo_code cqsdo_solver_set_number(cqsdo_solver *solver, const char *name, double value,
                                             char *message);
/* Options with a word: "method", "backend", "variant", "direction", "newton". */
CQSDO_API cqsdo_code cqsdo_solver_set_text(cqsdo_solver *solver, const char *name,
                                           const char *value, char *message);

/* Starts the following solves near a point, such as the solution of a similar problem. NULL goes
 * back to the problem's own start, or to none. A snapshot of this problem resumes its solve. */
CQSDO_API cqsdo_code cqsdo_solver_set_start(cqsdo_solver *solver, const cqsdo_solution *start,
                                            char *message);

/* Receives the record of the start and of each iteration; returning non-zero interrupts the solve.
 * Every record has the same fields; a number that does not apply is NaN. The text "note" is
 * empty unless the solver has something to tell. */
typedef int (*cqsdo_monitor)(void *context, const cqsdo_report *record);
CQSDO_API void cqsdo_solver_set_monitor(cqsdo_solver *solver, cqsdo_monitor monitor, void *context);

/* For use inside a monitor: a copy of the current iterate, from which a solve can be resumed. */
CQSDO_API cqsdo_code cqsdo_solver_snapshot(cqsdo_solver *solver, cqsdo_solution **snapshot,
                                           char *message);

/* Ends the running solve, or else the next one, as CQSDO_INTERRUPTED. Any thread may call it, and
 * so may a signal handler. */
CQSDO_API void cqsdo_solver_interrupt(cqsdo_solver *solver);

/* CQSDO_OK means that there is a solution to look at, whatever its status. */
CQSDO_API cqsdo_code cqsdo_solve(cqsdo_solver *solver, cqsdo_solution **solution, char *message);

#ifdef __cplusplus
}
#endif

#endif
