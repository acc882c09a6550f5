/* A closed interval, such as the values that its bounds allow an entry. */
#ifndef CQSDO_DENSE_INTERVAL_H
#define CQSDO_DENSE_INTERVAL_H

typedef struct interval {
    double lower;
    double upper;
} interval;

/* The nearest value within it. An end that is NaN is no bound, and a value that is NaN stays. */
static inline double interval_clip(interval allowed, double value)
{
    const double raised = value < allowed.lower ? allowed.lower : value;
    return raised > allowed.upper ? allowed.upper : raised;
}

#endif
