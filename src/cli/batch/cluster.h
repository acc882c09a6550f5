/* The processes that share a batch. Rank 0 keeps the ledger, and the others use it through
 * messages.
 *
 * cqsdo-mpi is the same program as cqsdo, linked with cluster_mpi.c in place of cluster_exec.c. So
 * cqsdo neither needs MPI nor spends time on loading it. */
#ifndef CQSDO_CLI_BATCH_CLUSTER_H
#define CQSDO_CLI_BATCH_CLUSTER_H

#include <cqsdo/cqsdo.h>

#include <stdbool.h>
#include <stdlib.h>

typedef struct cluster cluster;

/* Does what ledger_exchange does, on rank 0 or by a message to it. */
typedef int cluster_exchange(void *context, const char *line, bool wants_more);

struct cluster {
    int rank;
    int size;
    int local_rank; /* among the ranks of this node */
    int local_size;

    /* For other ranks than 0, one thread at a time; it needs no context. */
    cluster_exchange *ask;
    /* For every rank, and the last use of the cluster. Rank 0 answers the others through `answer`
     * until they have all left. */
    void (*leave)(const cluster *team, cluster_exchange *answer, void *context);
};

/* How many processes mpirun or srun started together, as their environment says; 1 without either.
 */
static inline int cluster_launched_ranks(void)
{
    /* Open MPI, the MPICH family, and Slurm. Slurm comes last, since mpirun starts its daemons as a
     * step; and its variable is that of a step, which a job's own script does not have. */
    static const char *const NAMES[] = {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"};
    for (size_t k = 0; k < sizeof NAMES / sizeof NAMES[0]; k++) {
        const char *value = getenv(NAMES[k]);
        if (value) {
            return (int)strtol(value, NULL, 10);
        }
    }
    return 1;
}

#define CLUSTER_WRONG_LAUNCHER                                                                     \
    "the launcher started %d ranks, but MPI sees %d; use the mpirun of the MPI that cqsdo was "    \
    "built with, or srun --mpi=pmix"

/* Joins the processes that the launcher started, which must agree on the hash of their work. */
cqsdo_code cluster_join(char **argv, uint64_t work, cluster *team, char *message);

#endif
