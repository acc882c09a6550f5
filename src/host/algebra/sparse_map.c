#include "algebra/sparse_map.h"

/* The most terms that one lane sums, if the back end has no lower limit. */
static const int64_t most_terms = 512;

/* On a GPU, up to a warp of lanes share a long row, so that together they read neighbouring terms.
 * Each should still have about eight, or there would be as many sums to write as terms to read. */
static const int64_t most_ways = 32;
static const int64_t terms_a_way = 8;

static int64_t ways_for(const backend *device, int64_t count, const int64_t *start)
{
    int64_t ways = 1;
    while (device->costs.most_accesses > 0 && ways < most_ways &&
           2 * ways * terms_a_way * count <= start[count]) {
        ways *= 2;
    }
    return ways;
}

/* Appends the stage for rows that begin at `start`. Returns the start of each row among the partial
 * sums that it leaves, or NULL if it leaves the result. */
static const int64_t *add_stage(sparse_map *map, space *s, const int64_t *start)
{
    const int64_t turns = backend_turns(s->device, 4);
    const int64_t ways = ways_for(s->device, map->count, start);
    const int64_t length = ways * (turns < most_terms ? turns : most_terms);
    int64_t segments = 0;
    bool cut = ways > 1;
    for (int64_t i = 0; i < map->count; i++) {
        segments += (start[i + 1] - start[i] + length - 1) / length;
        cut = cut || start[i + 1] - start[i] > length;
    }
    rows_kernel *rows = &map->stages[map->stage_count].rows;
    map->stages[map->stage_count].lanes = cut ? ways * segments : map->count;
    map->stages[map->stage_count++].terms = start[map->count];
    if (!cut) {
        rows->start = backend_indices(s->device, start, map->count + 1);
        return NULL;
    }
    int64_t *segment_start = SPACE_TAKE(s, segments + 1, int64_t);
    int64_t *next_start = SPACE_TAKE(s, map->count + 1, int64_t);
    if (!space_ok(s)) {
        return NULL;
    }
    int64_t segment = 0;
    for (int64_t i = 0; i < map->count; i++) {
        for (int64_t k = start[i]; k < start[i + 1]; k += length) {
            segment_start[segment++] = k;
        }
        next_start[i + 1] = ways * segment;
    }
    segment_start[segments] = start[map->count];
    rows->start = backend_indices(s->device, segment_start, segments + 1);
    rows->out = map->stages[map->stage_count].rows.x = backend_array(s->device, ways * segments);
    rows->a = 1;
    rows->ways = ways;
    return next_start;
}

static void set_targets(rows_kernel *last, space *s, int64_t count, const int64_t *positions)
{
    int64_t *mirrors = SPACE_TAKE(s, count, int64_t);
    for (int64_t i = 0; mirrors && i < count; i++) {
        mirrors[i] = layout_mirror(layout_place(&s->layout, positions[i]));
    }
    last->target = backend_indices(s->device, positions, count);
    last->mirror = backend_indices(s->device, mirrors, count);
}

sparse_rows sparse_map_take_rows(space *s, int64_t count, int64_t nonzeros)
{
    return (sparse_rows){0, SPACE_TAKE(s, count + 1, int64_t), SPACE_TAKE(s, nonzeros, int64_t),
                         SPACE_TAKE(s, nonzeros, double)};
}

void sparse_map_create(sparse_map *map, space *s, sparse_rows rows, const int64_t *positions)
{
    *map = (sparse_map){.device = s->device};
    if (rows.count == 0 || !space_ok(s)) {
        return;
    }
    map->count = rows.count;
    map->nonzeros = rows.start[rows.count];
    map->stages[0].rows.index = backend_indices(s->device, rows.index, map->nonzeros);
    map->stages[0].rows.value = backend_constant(s->device, rows.value, map->nonzeros);
    for (const int64_t *start = rows.start; start;) {
        start = add_stage(map, s, start);
    }
    if (positions) {
        set_targets(&map->stages[map->stage_count - 1].rows, s, rows.count, positions);
    }
}

void sparse_map_apply(const sparse_map *map, array out, double a, array x, bool add)
{
    for (int k = 0; k < map->stage_count; k++) {
        launch l = {.name = KERNEL_rows,
                    .slices = 1,
                    .lanes = map->stages[k].lanes,
                    .work = (double)map->stages[k].terms,
                    .rows = map->stages[k].rows};
        l.rows.x = k == 0 ? x : l.rows.x;
        if (k == map->stage_count - 1) {
            l.rows.out = out;
            l.rows.a = a;
            l.rows.add = add;
        }
        backend_launch(map->device, l);
    }
}
