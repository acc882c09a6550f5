/* Sorts the caller's terms of Q into the model's kinds. */
#ifndef CQSDO_PRESOLVE_TERMS_H
#define CQSDO_PRESOLVE_TERMS_H

#include "presolve/model.h"
#include "presolve/placement.h"
#include "problem/svec_place.h"

/* The place of each index of svec(X), or NULL if no explicit term needs them. */
cqsdo_code terms_list_places(const cqsdo_problem *problem, pool *memory, const svec_place **places,
                             char *message);

/* Marks the rows of X that Q touches, numbered through all blocks. */
cqsdo_code terms_mark_rows(const cqsdo_problem *problem, pool *scratch, bool *touched,
                           char *message);

/* Roughly the largest entry of any term as a matrix on svec(X). Calls each callback once. */
cqsdo_code terms_size(const cqsdo_problem *problem, double *size, char *message);

/* Sets result->Q to factor · Q, and result->linear. */
cqsdo_code terms_translate(const cqsdo_problem *problem, const placement *places, double factor,
                           pool *scratch, pool *memory, model *result, char *message);

#endif
