#include "dense/regression.h"

#include "dense/dense.h"

#include <math.h>
#include <string.h>

/* A step carries a scale across one constraint, so this is the length of the longest chain that is
 * followed to its end. */
enum {
    MOST_STEPS = 200
};

static void differentiate(regression system, const double *u, bool with_data, double *gradient)
{
    memset(gradient, 0, (size_t)system.count * sizeof *gradient);
    system.differentiate(system.context, u, with_data, gradient);
}

void regression_solve(regression system, double tolerance, double *u, double *work)
{
    const int64_t count = system.count;
    double *sums = work;
    double *gradient = work + count;
    double *direction = work + 2 * count;
    double *image = work + 3 * count;
    for (int64_t k = 0; k < count; k++) {
        image[k] = 1;
    }
    differentiate(system, image, false, sums);
    differentiate(system, u, true, gradient);
    memset(direction, 0, (size_t)count * sizeof *direction);
    double previous = INFINITY;
    for (int step = 0; step < MOST_STEPS && !watch_cuts_short(system.clock, system.cost); step++) {
        for (int64_t k = 0; k < count; k++) {
            image[k] = gradient[k] / fmax(sums[k], 1);
        }
        if (!(dense_largest(count, image) > tolerance)) {
            return;
        }
        const double energy = dense_dot(count, gradient, image);
        for (int64_t k = 0; k < count; k++) {
            direction[k] = energy / previous * direction[k] - image[k];
        }
        differentiate(system, direction, false, image);
        const double alpha = energy / dense_dot(count, direction, image);
        dense_add(count, alpha, direction, u);
        dense_add(count, alpha, image, gradient);
        previous = energy;
    }
}
