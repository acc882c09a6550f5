/* The constraints of a nearest correlation problem: its diagonal, and then the fixed entries and
 * bounds below it, column by column. */
#ifndef CQSDO_BUILDERS_NCM_RULES_H
#define CQSDO_BUILDERS_NCM_RULES_H

#include "builders/ncm.h"

/* Adds them to a problem. Fails if an entry's bounds contradict each other or its fixed value. */
cqsdo_code ncm_rules_add(const cqsdo_ncm *ncm, cqsdo_problem *problem, char *message);

#endif
