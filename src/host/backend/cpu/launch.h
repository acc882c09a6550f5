/* Runs a kernel on the CPU, in tiles that are shared out among threads. */
#ifndef CQSDO_BACKEND_CPU_LAUNCH_H
#define CQSDO_BACKEND_CPU_LAUNCH_H

#include "backend/operations.h"

cqsdo_code cpu_launch(backend *self, const launch *l);
cqsdo_code cpu_dots(backend *self, int count, const dot *pairs, array results);

/* A back end with those two operations alone, for a recurrence on the host's own arrays. It needs
 * no closing, and is used between threads_limit and threads_restore. */
backend cpu_for_vectors(void);

#endif
