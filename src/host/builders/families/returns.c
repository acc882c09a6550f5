/* Estimates correlations pair by pair from simulated returns with gaps, as a risk desk would.
 *
 * Returns are whole numbers of basis points. Every sum of them and of their products is then exact,
 * in whatever order the BLAS takes it. */
#include "base/fail.h"
#include "base/pool.h"
#include "builders/families/recipe.h"
#include "dense/dense.h"
#include "dense/host_algebra.h"
#include "dense/random.h"

enum {
    SECTORS = 12,
    SHORTEST_LISTING = 30,
    FEWEST_COMMON_DAYS = 5,
    DEGREES_OF_FREEDOM = 5
};

static const double BASIS_POINTS = 100; /* in a return of ordinary size */
static const double LARGEST_RETURN = 1e4;

typedef struct asset {
    int64_t first; /* it is listed from this day to the one before `end` */
    int64_t end;
    double sums[RETURNS_DAYS + 1]; /* of its returns before each day */
    double squares[RETURNS_DAYS + 1];
} asset;

/* The sum of twelve uniform numbers has variance 1, and is nearly normal. */
static double draw_normal(uint64_t *seed)
{
    double sum = -6;
    for (int k = 0; k < 12; k++) {
        sum += random_unit(seed);
    }
    return sum;
}

static double draw_student(uint64_t *seed)
{
    double squares = 0;
    for (int k = 0; k < DEGREES_OF_FREEDOM; k++) {
        const double z = draw_normal(seed);
        squares = fma(z, z, squares);
    }
    return draw_normal(seed) / sqrt(squares / DEGREES_OF_FREEDOM);
}

/* `factors` has the returns of the market and then of each sector. Unlisted days get the return 0.
 */
static void simulate(const double *factors, uint64_t *seed, asset *made, double *returns)
{
    const double *sector = factors + (1 + random_below(seed, SECTORS)) * RETURNS_DAYS;
    const double on_market = random_between(seed, 0.3, 1.2);
    const double on_sector = random_between(seed, 0.2, 1);
    const double own = random_between(seed, 0.5, 1.5);
    made->end = RETURNS_DAYS;
    if (random_unit(seed) < 0.5) {
        made->first = random_below(seed, RETURNS_DAYS - SHORTEST_LISTING);
        const int64_t end =
            made->first + SHORTEST_LISTING + random_below(seed, RETURNS_DAYS - SHORTEST_LISTING);
        made->end = end < RETURNS_DAYS ? end : RETURNS_DAYS;
    }
    for (int64_t day = made->first; day < made->end; day++) {
        const double value =
            fma(on_market, factors[day], fma(on_sector, sector[day], own * draw_student(seed)));
        returns[day] = round(fmax(-LARGEST_RETURN, fmin(BASIS_POINTS * value, LARGEST_RETURN)));
        made->sums[day + 1] = made->sums[day] + returns[day];
        made->squares[day + 1] = made->squares[day] + returns[day] * returns[day];
    }
}

/* `value` comes in as the sum of the products of the two assets' returns. */
static void correlate(const asset *a, const asset *b, double *value, double *days)
{
    const int64_t first = a->first > b->first ? a->first : b->first;
    const int64_t end = a->end < b->end ? a->end : b->end;
    const double count = (double)(end - first);
    const double products = *value;
    *value = *days = 0;
    if (count < FEWEST_COMMON_DAYS) {
        return;
    }
    const double sum_a = a->sums[end] - a->sums[first];
    const double sum_b = b->sums[end] - b->sums[first];
    const double spread_a = count * (a->squares[end] - a->squares[first]) - sum_a * sum_a;
    const double spread_b = count * (b->squares[end] - b->squares[first]) - sum_b * sum_b;
    if (spread_a > 0 && spread_b > 0) {
        *value = (count * products - sum_a * sum_b) / sqrt(spread_a * spread_b);
        *days = count;
    }
}

cqsdo_code returns_correlate(int64_t n, uint64_t *seed, double *N, double *days, char *message)
{
    const int64_t factor_count = (int64_t)(1 + SECTORS) * RETURNS_DAYS;
    pool memory = {0};
    double *factors = POOL_TAKE(&memory, factor_count, double);
    double *returns = POOL_TAKE(&memory, n * RETURNS_DAYS, double);
    asset *assets = POOL_TAKE(&memory, n, asset);
    if (memory.failed) {
        pool_release(&memory);
        return FAIL_MEMORY(message);
    }
    for (int64_t k = 0; k < factor_count; k++) {
        factors[k] = draw_student(seed);
    }
    for (int64_t i = 0; i < n; i++) {
        simulate(factors, seed, &assets[i], returns + i * RETURNS_DAYS);
    }
    host_multiply(true, false, n, n, RETURNS_DAYS, 1, returns, returns, 0, N);
    for (int64_t j = 0; j < n; j++) {
        for (int64_t i = j; i < n; i++) {
            correlate(&assets[i], &assets[j], &N[j * n + i], &days[j * n + i]);
        }
        N[j * (n + 1)] = 1;
    }
    dense_mirror(n, N);
    dense_mirror(n, days);
    pool_release(&memory);
    return CQSDO_OK;
}
