#include "problem/bounds.h"

#include "base/fail.h"
#include "dense/dense.h"
#include "dense/norm_sum.h"

#include <stdlib.h>

/* Where L or U is a matrix, a search for a constraint counts through at most so many entries. */
enum {
    SEGMENT_LENGTH = 32
};

static bool admits_zero(double lower, double upper)
{
    return lower <= 0 && 0 <= upper && lower != upper;
}

static void add_to_norm(norm_sum *sum, double lower, double upper)
{
    norm_add(sum, isfinite(lower) ? lower : 0);
    norm_add(sum, isfinite(upper) && upper != lower ? upper : 0);
}

static void measure_uniform(bound_set *set)
{
    const int64_t entries =
        block_svec_length(set->shape) - (set->off_diagonal ? set->shape.order : 0);
    norm_sum sum = {0};
    add_to_norm(&sum, set->lower.all, set->upper.all);
    set->count = entries * bounds_count_of(set->lower.all, set->upper.all);
    set->norm = sqrt((double)entries) * norm_value(sum);
    set->cross = set->lower.all > set->upper.all;
    set->admit_zero = admits_zero(set->lower.all, set->upper.all);
}

void bounds_measure(bound_set *set)
{
    if (bounds_are_uniform(set)) {
        measure_uniform(set);
        return;
    }
    const int64_t n = set->shape.order;
    const int64_t parts = dense_parts(block_length(set->shape));
    double norms[DENSE_MOST_PARTS];
    int64_t count = 0;
    int64_t crossing = 0;
    int64_t excluding_zero = 0;
    DENSE_PASS_WITH(block_length(set->shape), reduction(+ : count, crossing, excluding_zero))
    for (int64_t p = 0; p < parts; p++) {
        norm_sum sum = {0};
        for (int64_t j = p; j < n; j += parts) {
            for (int64_t i = bounds_first_row(set, j); i < bounds_end_row(set, j); i++) {
                const double lower = entry_value(set->lower, block_position(set->shape, i, j));
                const double upper = entry_value(set->upper, block_position(set->shape, i, j));
                count += bounds_count_of(lower, upper);
                crossing += lower > upper;
                excluding_zero += i != j && !admits_zero(lower, upper);
                add_to_norm(&sum, lower, upper);
            }
        }
        norms[p] = norm_value(sum);
    }
    set->count = count;
    set->norm = dense_norm(parts, norms);
    set->cross = crossing > 0;
    set->admit_zero = excluding_zero == 0;
}

/* Adds to the count of each segment of column j. */
static void count_column(const bound_set *set, int64_t j, int64_t *counts)
{
    const int64_t n = set->shape.order;
    if (bounds_are_uniform(set)) {
        counts[0] =
            (n - bounds_first_row(set, j)) * bounds_count_of(set->lower.all, set->upper.all);
        return;
    }
    for (int64_t i = bounds_first_row(set, j); i < n; i++) {
        counts[i / SEGMENT_LENGTH] +=
            bounds_count_of(entry_value(set->lower, j * n + i), entry_value(set->upper, j * n + i));
    }
}

cqsdo_code bounds_number(bound_set *set, char *message)
{
    const int64_t n = set->shape.order;
    set->segment_length = bounds_are_uniform(set) ? n : SEGMENT_LENGTH;
    set->segments = (n + set->segment_length - 1) / set->segment_length;
    set->starts = calloc((size_t)(n * set->segments) + 1, sizeof *set->starts);
    if (!set->starts) {
        return FAIL_MEMORY(message);
    }
    DENSE_PASS_WITH(n * n, schedule(dynamic, DENSE_COLUMNS_A_TURN))
    for (int64_t j = 0; j < n; j++) {
        count_column(set, j, set->starts + j * set->segments + 1);
    }
    set->starts[0] = set->first;
    for (int64_t s = 0; s < n * set->segments; s++) {
        set->starts[s + 1] += set->starts[s];
    }
    if (set->lower.each) {
        dense_mirror(n, set->lower.each);
    }
    if (set->upper.each) {
        dense_mirror(n, set->upper.each);
    }
    return CQSDO_OK;
}

double bounds_bytes(const bound_set *set)
{
    const int matrices = (set->lower.each != NULL) + (set->upper.each != NULL);
    const int64_t words = matrices * block_length(set->shape) + set->shape.order;
    return (double)sizeof *set + (double)words * sizeof(double);
}

/* A number that tells which constraints an entry makes. */
static int senses_at(const bound_set *set, int64_t position)
{
    const double lower = entry_value(set->lower, position);
    const double upper = entry_value(set->upper, position);
    return lower == upper ? -1 : (lower > -INFINITY) + 2 * (upper < INFINITY);
}

bool bounds_are_alike(const bound_set *one, const bound_set *other)
{
    if (one->block != other->block || one->first != other->first ||
        one->off_diagonal != other->off_diagonal) {
        return false;
    }
    const bool uniform = bounds_are_uniform(one) && bounds_are_uniform(other);
    const int64_t length = uniform ? 1 : block_length(one->shape);
    int64_t differences = 0;
    DENSE_PASS_WITH(length, reduction(+ : differences))
    for (int64_t k = 0; k < length; k++) {
        differences += senses_at(one, k) != senses_at(other, k);
    }
    return differences == 0;
}

void bounds_release(bound_set *set)
{
    free(set->lower.each);
    free(set->upper.each);
    free(set->starts);
}
