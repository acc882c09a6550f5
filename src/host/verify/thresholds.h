/* What the verdicts on problems and on conic models share. */
#ifndef CQSDO_VERIFY_THRESHOLDS_H
#define CQSDO_VERIFY_THRESHOLDS_H

/* Errors up to this size still make a point CQSDO_INACCURATE. */
#define VERIFY_INACCURATE 1e-4

/* The error up to which a solve accepts a certificate. It does not follow tol: a loose tolerance on
 * a solution is no reason to accept a weak proof that there is none. */
#define VERIFY_CERTIFICATE 1e-8

/* The componentwise errors, and that of a fit's distance, may be this many times tol. Each is a
 * maximum over many entries, where the three norms average. */
#define VERIFY_COMPONENTWISE_FACTOR 100

/* What the gap is relative to, given |p| + |d|. Where an offset cancels more than six digits of the
 * objective, the data do not determine 8 more, and a change of units would change the status. */
static inline double verify_gap_scale(double size, double offset)
{
    const double least = 1e-6 * (offset < 0 ? -offset : offset);
    return 1 + size < least ? least : 1 + size;
}

#endif
