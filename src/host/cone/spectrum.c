#include "cone/spectrum.h"

side spectrum_side(const group *g, const double *w, bool negative)
{
    const int64_t n = g->order;
    int64_t most = 0;
    for (int64_t b = 0; b < g->count; b++) {
        int64_t count = 0;
        for (int64_t i = 0; i < n; i++) {
            count += (w[g->first_row + b * n + i] > 0) != negative;
        }
        most = count > most ? count : most;
    }
    return (side){negative ? 0 : n - most, most};
}

double spectrum_smaller_sign(const group *g, const double *w)
{
    return spectrum_side(g, w, true).count < spectrum_side(g, w, false).count ? -1 : 1;
}

side spectrum_support(const group *g, const double *f)
{
    int64_t first = g->order;
    int64_t end = 0;
    for (int64_t b = 0; b < g->count; b++) {
        for (int64_t i = 0; i < g->order; i++) {
            if (f[g->first_row + b * g->order + i] != 0) {
                first = i < first ? i : first;
                end = i >= end ? i + 1 : end;
            }
        }
    }
    return end > first ? (side){first, end - first} : (side){0, 0};
}
