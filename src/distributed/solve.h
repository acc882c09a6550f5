/* Runs the ADMM iteration on a distributed fit, until its point is verified or a limit is
 * reached. Every decision is made from numbers that all ranks share, so they stay in step. */
#ifndef CQSDO_DISTRIBUTED_SOLVE_H
#define CQSDO_DISTRIBUTED_SOLVE_H

#include "base/watch.h"
#include "builders/ncm_settings.h"
#include "distributed/files/matrix_file.h"
#include "method/options.h"

struct cqsdo_distributed {
    grid grid;
    int64_t leading; /* the leading dimension of the caller's arrays */
    ncm_settings given;
    options options;
    watch clock; /* this rank's own, so the ranks must agree on what it says */
    cqsdo_monitor monitor;
    void *monitor_context;

    checkpoint resume;  /* its V is NULL if the next solve starts afresh */
    checkpoint present; /* its V is NULL except inside the monitor */
    double *result;     /* NULL unless the last solve left a matrix */
};

cqsdo_code solve_distributed(struct cqsdo_distributed *handle, cqsdo_status *status,
                             cqsdo_report *report, char *message);

#endif
