/* One nearest correlation matrix across the ranks of an MPI job, in the library cqsdo_distributed.
 *
 * The conventions of cqsdo.h apply. Every function but set_monitor and interrupt is collective: all
 * ranks call it, in the same order and with the same names, numbers and paths. All get the same
 * code and message, on whichever of them the failure arose.
 *
 * An OpenMP build of ELPA is used only if MPI was started with at least MPI_THREAD_SERIALIZED. */
#ifndef CQSDO_DISTRIBUTED_H
#define CQSDO_DISTRIBUTED_H

#include <cqsdo/cqsdo.h>

#include <mpi.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct cqsdo_distributed cqsdo_distributed;

/* `descriptor` is ScaLAPACK's nine integers for a square matrix in square blocks, which starts on
 * process (0, 0). Its BLACS grid holds exactly the ranks of `communicator`, and outlives the fit.
 */
CQSDO_API cqsdo_code cqsdo_distributed_create(MPI_Comm communicator, const int *descriptor,
                                              cqsdo_distributed **fit, char *message);

/* Creates a fit whose target is the matrix in a .npy file, on a grid of the library's choice. */
CQSDO_API cqsdo_code cqsdo_distributed_open(MPI_Comm communicator, const char *path,
                                            cqsdo_distributed **fit, char *message);

/* Call it before MPI_Finalize. */
CQSDO_API void cqsdo_distributed_destroy(cqsdo_distributed *fit);

/* Sets "target", "weights", "fixed", "lower" or "upper", as cqsdo_ncm_set_matrix does. `values` is
 * this rank's part, as the descriptor lays it out. */
CQSDO_API cqsdo_code cqsdo_distributed_set_matrix(cqsdo_distributed *fit, const char *name,
                                                  const double *values, char *message);

/* Sets "lower", "upper", "min-eig", "missing-free" or "covariance", as cqsdo_ncm_set_number does,
 * or one of the solver's options "tol", "max-iter", "time-limit" and "threads". */
CQSDO_API cqsdo_code cqsdo_distributed_set_number(cqsdo_distributed *fit, const char *name,
                                                  double value, char *message);

/* Reads one of those matrices from a .npy file, which must be as symmetric as cqsdo_read_table
 * asks. With the name "checkpoint", it reads the state from which the next solve goes on; that
 * solve fails if the state is of another problem. */
CQSDO_API cqsdo_code cqsdo_distributed_read(cqsdo_distributed *fit, const char *name,
                                            const char *path, char *message);

/* Each rank's monitor gets the same records. The solve is interrupted if any returns non-zero. */
CQSDO_API void cqsdo_distributed_set_monitor(cqsdo_distributed *fit, cqsdo_monitor monitor,
                                             void *context);

/* Ends the running solve, or else the next one, on all ranks. Unlike a monitor, it also reaches the
 * repair of the matrix. Any thread of any one rank may call it, and so may a signal handler. */
CQSDO_API void cqsdo_distributed_interrupt(cqsdo_distributed *fit);

/* `report` may be NULL. It has the fields of a solution's report, and "distance". A solve
 * that fails leaves no matrix, and any solve uses up a checkpoint that was read. */
CQSDO_API cqsdo_code cqsdo_distributed_solve(cqsdo_distributed *fit, cqsdo_status *status,
                                             cqsdo_report **report, char *message);

/* Writes this rank's part of the last solve's matrix, which is as cqsdo_ncm_result describes. */
CQSDO_API cqsdo_code cqsdo_distributed_result(const cqsdo_distributed *fit, double *values,
                                              char *message);

/* Writes the "result" as a .npy file or, from inside the monitors, a "checkpoint". A file of that
 * name is replaced only once the new one is whole. */
CQSDO_API cqsdo_code cqsdo_distributed_write(cqsdo_distributed *fit, const char *name,
                                             const char *path, char *message);

#ifdef __cplusplus
}
#endif

#endif
