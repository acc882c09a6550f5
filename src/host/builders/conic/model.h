/* The caller's handle on a conic model. */
#ifndef CQSDO_BUILDERS_CONIC_MODEL_H
#define CQSDO_BUILDERS_CONIC_MODEL_H

#include "builders/conic/form.h"

struct cqsdo_conic {
    conic_model given; /* its A has no rows until it is set */
    pool memory;
    pool A_memory;
    pool P_memory;
};

#endif
