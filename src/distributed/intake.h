/* Takes a matrix into the settings of a distributed fit. The rules are those of one node; this
 * module only brings each entry together with its mirror image, which another rank may hold. */
#ifndef CQSDO_DISTRIBUTED_INTAKE_H
#define CQSDO_DISTRIBUTED_INTAKE_H

#include "builders/ncm_settings.h"
#include "distributed/grid.h"

/* Both are collective. `values` is this rank's part, and is taken over even if it is refused. */
cqsdo_code intake_values(ncm_settings *given, grid *g, ncm_matrix which, double *values,
                         char *message);

/* A file may be less symmetric than that, or hold only a triangle: see io/symmetry.h. */
cqsdo_code intake_file(ncm_settings *given, grid *g, ncm_matrix which, const char *path,
                       char *message);

#endif
