/* Detects stalls: counts the iterations in which no error, residual or gap has fallen. */
#ifndef CQSDO_METHOD_PROGRESS_H
#define CQSDO_METHOD_PROGRESS_H

#include "newton/iterate.h"

enum {
    PROGRESS_INDICATORS = 6
};

typedef struct progress {
    double marks[PROGRESS_INDICATORS]; /* the value of each indicator when it last improved */
    double ray_residual;               /* of the last iterate, for either kind of certificate */
    int idle;                          /* the iterations since any did */
    bool verifying;                    /* the indicators are those of progress_observe_verified */
} progress;

progress progress_begin(void);

/* For an iterate that has only the back end's measures, and for one in which the verifier has
 * found this error. */
void progress_observe(progress *p, const measures *now, double tol);
void progress_observe_verified(progress *p, const measures *now, double error);

#endif
