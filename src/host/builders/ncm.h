/* The builder of a nearest correlation problem on one node. problem/fit.h describes the problem. */
#ifndef CQSDO_BUILDERS_NCM_H
#define CQSDO_BUILDERS_NCM_H

#include <cqsdo/builders.h>

#include "backend/choice.h"
#include "builders/ncm_settings.h"
#include "problem/problem.h"

struct cqsdo_ncm {
    distribution whole;
    ncm_settings given;
    backend_request helper; /* for the factorisation and the products of a metric */

    cqsdo_problem *problem;
    bool changed; /* the settings, since the problem was made from them */
};

#endif
