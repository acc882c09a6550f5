#include "newton/schur/schur_plan.h"

#include "algebra/sparse_map.h"
#include "base/buckets.h"
#include "newton/schur/dyads.h"

typedef enum piece_class {
    PIECE_LIGHT,
    PIECE_HEAVY,
    PIECE_DENSE
} piece_class;

/* A group's pieces while it is being planned, by constraint and then block. */
typedef struct draft {
    space *space;
    const group *group;
    pool memory;
    int64_t m;
    int64_t count;
    int64_t entry_count;
    schur_piece *pieces;
    schur_entry *entries;
    piece_class *classes;
    int64_t *ranks; /* of heavy pieces, padded */
    dyad_workspace dyads;
} draft;

#define DRAFT_TAKE(d, count, type) SPACE_TAKE_FROM((d)->space, &(d)->memory, count, type)

static int64_t length_of(const draft *d, int64_t p)
{
    return d->pieces[p + 1].first - d->pieces[p].first;
}

static const schur_entry *entries_of(const draft *d, int64_t p)
{
    return d->entries + d->pieces[p].first;
}

/* The first of row i's non-zeros at or after a position. */
static int64_t seek(sparse_rows A, int64_t i, int64_t position)
{
    int64_t low = A.start[i];
    int64_t high = A.start[i + 1];
    while (low < high) {
        const int64_t middle = (low + high) / 2;
        if (A.index[middle] < position) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

static void collect_row(draft *d, sparse_rows A, int64_t i, int64_t *entry)
{
    const group *g = d->group;
    const int64_t last = seek(A, i, g->first_entry + group_entries(g));
    int64_t block = -1;
    for (int64_t k = seek(A, i, g->first_entry); k < last; k++) {
        const place at = layout_place(&d->space->layout, A.index[k]);
        if (at.block != block) {
            block = at.block;
            d->pieces[d->count++] = (schur_piece){i, block, *entry};
        }
        const double value = at.row == at.column ? A.value[k] / 2 : A.value[k];
        d->entries[(*entry)++] = (schur_entry){(int32_t)at.row, (int32_t)at.column, value};
    }
}

static void collect(draft *d, sparse_rows A)
{
    const group *g = d->group;
    for (int64_t i = 0; i < d->m; i++) {
        d->entry_count +=
            seek(A, i, g->first_entry + group_entries(g)) - seek(A, i, g->first_entry);
    }
    const int64_t most = d->entry_count < d->m * g->count ? d->entry_count : d->m * g->count;
    d->pieces = DRAFT_TAKE(d, most + 1, schur_piece);
    d->entries = DRAFT_TAKE(d, d->entry_count, schur_entry);
    d->classes = DRAFT_TAKE(d, most, piece_class);
    d->ranks = DRAFT_TAKE(d, most, int64_t);
    d->dyads =
        (dyad_workspace){DRAFT_TAKE(d, g->order, int64_t), DRAFT_TAKE(d, 2 * g->order, int64_t),
                         DRAFT_TAKE(d, 2 * g->order, int64_t), DRAFT_TAKE(d, g->order, double)};
    if (space_ok(d->space)) {
        int64_t entry = 0;
        for (int64_t i = 0; i < d->m; i++) {
            collect_row(d, A, i, &entry);
        }
        d->pieces[d->count].first = entry;
    }
}

/* A constraint is dense once it fills about a quarter of the triangles, unless it is one large
 * block of rank one. So a dense copy is at most four times the size of the sparse one. */
static void choose_dense(draft *d, group_plan *plan)
{
    const int64_t small_order = 32;
    for (int64_t first = 0, last = 0; first < d->count; first = last) {
        while (last < d->count && d->pieces[last].constraint == d->pieces[first].constraint) {
            last++;
        }
        const int64_t nonzeros = d->pieces[last].first - d->pieces[first].first;
        const bool dense = 8 * nonzeros >= group_entries(d->group) &&
                           (last > first + 1 || d->group->order <= small_order ||
                            dyads_count(&d->dyads, entries_of(d, first), nonzeros) > 1);
        plan->dense_count += dense;
        for (int64_t p = first; dense && p < last; p++) {
            d->classes[p] = PIECE_DENSE;
        }
    }
}

/* 1, 2, 3, 4, 6, 8, 12, 16, …: few batches, and little padding. */
static int64_t padded_rank(int64_t rank)
{
    int64_t power = 1;
    while (power < rank) {
        power *= 2;
    }
    return power >= 4 && 3 * power / 4 >= rank ? 3 * power / 4 : power;
}

static void choose_heavy(draft *d, group_plan *plan)
{
    const backend_costs *costs = &d->space->device->costs;
    const double most_pairs = (double)backend_turns(d->space->device, ACCESSES_A_PAIR);
    const double n = (double)d->group->order;
    double *in_block = DRAFT_TAKE(d, d->group->count, double);
    for (int64_t p = 0; in_block && p < d->count; p++) {
        in_block[d->pieces[p].block] += d->classes[p] == PIECE_DENSE ? 0 : (double)length_of(d, p);
    }
    for (int64_t p = 0; in_block && p < d->count; p++) {
        const double others = in_block[d->pieces[p].block];
        const double length = (double)length_of(d, p);
        if (d->classes[p] == PIECE_DENSE) {
            plan->cost += costs->gather * others;
            continue;
        }
        /* One lane works through all pairs of entries of two light pieces. */
        const double light =
            length * length > most_pairs ? INFINITY : costs->pair * length * others / 2;
        double heavy = costs->call + costs->gather * others * 0.75 + costs->sparse * n * n;
        if (heavy < light) {
            d->ranks[p] = padded_rank(dyads_count(&d->dyads, entries_of(d, p), length_of(d, p)));
            const double nonzeros = fmin(2 * length, n * (double)d->ranks[p]);
            heavy += 2 * n * n * (double)d->ranks[p] + costs->sparse * n * nonzeros;
        }
        d->classes[p] = heavy < light ? PIECE_HEAVY : PIECE_LIGHT;
        plan->pair_count += heavy < light ? 0 : length * others / 2;
        plan->cost += fmin(heavy, light);
    }
}

/* The pieces of one class, stably sorted by a key. */
typedef struct selection {
    int64_t count;
    int64_t entries;
    int64_t *pieces;
    int64_t *start; /* for each key */
} selection;

static selection select_sorted(draft *d, piece_class class, const int64_t *keys, int64_t key_count,
                               pool *start_memory)
{
    int64_t *chosen = DRAFT_TAKE(d, d->count, int64_t);
    selection result = {.pieces = DRAFT_TAKE(d, d->count, int64_t),
                        .start = SPACE_TAKE_FROM(d->space, start_memory, key_count + 1, int64_t)};
    if (!space_ok(d->space)) {
        return (selection){0};
    }
    for (int64_t p = 0; p < d->count; p++) {
        if (d->classes[p] == class) {
            chosen[result.count++] = p;
            result.entries += length_of(d, p);
        }
    }
    buckets_sort(result.count, chosen, keys, key_count, result.start, result.pieces);
    return result;
}

static int64_t longest_run(const int64_t *start, int64_t count)
{
    int64_t longest = 0;
    for (int64_t k = 0; k < count; k++) {
        longest = start[k + 1] - start[k] > longest ? start[k + 1] - start[k] : longest;
    }
    return longest;
}

/* Uploads the pieces of one class, sorted by block, and returns that selection. */
static selection make_list(draft *d, piece_class class, piece_list *out)
{
    space *s = d->space;
    int64_t *blocks = DRAFT_TAKE(d, d->count, int64_t);
    for (int64_t p = 0; blocks && p < d->count; p++) {
        blocks[p] = d->pieces[p].block;
    }
    const selection sorted = select_sorted(d, class, blocks, d->group->count, &s->memory);
    schur_piece *pieces = SPACE_TAKE(s, sorted.count + 1, schur_piece);
    schur_entry *entries = SPACE_TAKE(s, sorted.entries, schur_entry);
    if (!space_ok(s) || sorted.count == 0) {
        return (selection){0};
    }
    int64_t entry = 0;
    for (int64_t k = 0; k < sorted.count; k++) {
        const int64_t p = sorted.pieces[k];
        pieces[k] = (schur_piece){d->pieces[p].constraint, d->pieces[p].block, entry};
        out->longest = length_of(d, p) > out->longest ? length_of(d, p) : out->longest;
        for (int64_t e = 0; e < length_of(d, p); e++) {
            entries[entry++] = entries_of(d, p)[e];
        }
    }
    pieces[sorted.count].first = entry;
    out->entries = entry;
    out->searches = 2 * (4 + (int64_t)log2((double)longest_run(sorted.start, d->group->count)));
    schur_list *list = &out->list;
    list->block_start = backend_indices(s->device, sorted.start, d->group->count + 1);
    list->pieces = backend_table(s->device, pieces, sorted.count + 1, sizeof *pieces);
    list->entries = backend_table(s->device, entries, entry, sizeof *entries);
    return sorted;
}

static void plan_light(draft *d, group_plan *plan)
{
    space *s = d->space;
    const selection list = make_list(d, PIECE_LIGHT, &plan->light);
    if (list.count == 0) {
        return;
    }
    int64_t *constraints = DRAFT_TAKE(d, list.count, int64_t);
    int64_t *start = SPACE_TAKE(s, d->m + 1, int64_t);
    int64_t *own = SPACE_TAKE(s, list.count, int64_t);
    if (space_ok(s)) {
        for (int64_t k = 0; k < list.count; k++) {
            constraints[k] = d->pieces[list.pieces[k]].constraint;
        }
        buckets_sort(list.count, NULL, constraints, d->m, start, own);
        plan->own_start = backend_indices(s->device, start, d->m + 1);
        plan->most_own = longest_run(start, d->m);
        plan->own = backend_indices(s->device, own, list.count);
    }
}

/* A column_list on the host. */
typedef struct columns_draft {
    int64_t count;
    int64_t *column;
    int64_t *start;
    int64_t *block;
} columns_draft;

static columns_draft columns_take(space *s, int64_t columns, int64_t products)
{
    return (columns_draft){0, SPACE_TAKE(s, columns, int64_t), SPACE_TAKE(s, columns + 1, int64_t),
                           SPACE_TAKE(s, products, int64_t)};
}

static void columns_open(columns_draft *list, int64_t column)
{
    list->column[list->count] = column;
    list->start[list->count + 1] = list->start[list->count];
    list->count++;
}

static void columns_add(columns_draft *list, int64_t block)
{
    list->block[list->start[list->count]++] = block;
}

static column_list columns_upload(space *s, columns_draft list)
{
    return (column_list){backend_indices(s->device, list.column, list.count),
                         backend_indices(s->device, list.start, list.count + 1),
                         backend_indices(s->device, list.block, list.start[list.count]),
                         longest_run(list.start, list.count)};
}

static device_rows rows_upload(space *s, sparse_rows rows)
{
    return (device_rows){backend_indices(s->device, rows.start, rows.count + 1),
                         backend_indices(s->device, rows.index, rows.start[rows.count]),
                         backend_constant(s->device, rows.value, rows.start[rows.count]),
                         longest_run(rows.start, rows.count)};
}

static void plan_heavy(draft *d, group_plan *plan)
{
    space *s = d->space;
    const int64_t n = d->group->order;
    make_list(d, PIECE_HEAVY, &plan->heavy);
    const selection heavy = select_sorted(d, PIECE_HEAVY, d->ranks, 4 * n + 1, &d->memory);
    int64_t dyad_count = 0;
    for (int64_t k = 0; k < heavy.count; k++) {
        dyad_count += d->ranks[heavy.pieces[k]];
    }
    sparse_rows U = sparse_map_take_rows(s, dyad_count, 2 * heavy.entries);
    sparse_rows V = sparse_map_take_rows(s, dyad_count, 2 * heavy.entries);
    columns_draft columns = columns_take(s, heavy.count, heavy.count);
    plan->chunks = SPACE_TAKE(s, heavy.count, heavy_chunk);
    if (!space_ok(s) || heavy.count == 0) {
        return;
    }
    heavy_chunk *chunk = NULL;
    for (int64_t k = 0; k < heavy.count; k++) {
        const int64_t p = heavy.pieces[k];
        const int64_t size = n * (n + 2 * d->ranks[p]); /* of L A R and its two factors */
        if (!chunk || chunk->rank != d->ranks[p] ||
            (chunk->pieces + 1) * size > s->device->chunk_entries) {
            chunk = &plan->chunks[plan->chunk_count++];
            *chunk = (heavy_chunk){d->ranks[p], 0, U.count, columns.count, 0};
        }
        if (chunk->columns == 0 || columns.column[columns.count - 1] != d->pieces[p].constraint) {
            columns_open(&columns, d->pieces[p].constraint);
            chunk->columns++;
        }
        columns_add(&columns, d->pieces[p].block);
        dyads_append(&d->dyads, entries_of(d, p), length_of(d, p), d->pieces[p].block * n,
                     chunk->rank, &U, &V);
        const int64_t workspace = ++chunk->pieces * size;
        plan->workspace = workspace > plan->workspace ? workspace : plan->workspace;
    }
    plan->dyad_length = (double)(U.start[U.count] + V.start[V.count]) / (double)(2 * U.count);
    plan->heavy_columns = columns_upload(s, columns);
    plan->U = rows_upload(s, U);
    plan->V = rows_upload(s, V);
}

static void expand(const draft *d, int64_t p, double *blocks)
{
    const int64_t n = d->group->order;
    double *block = blocks + d->pieces[p].block * n * n;
    for (int64_t k = 0; k < length_of(d, p); k++) {
        const schur_entry e = entries_of(d, p)[k];
        block[e.column * n + e.row] += e.value;
        block[e.row * n + e.column] += e.value;
    }
}

static void plan_dense(draft *d, group_plan *plan)
{
    space *s = d->space;
    const group *g = d->group;
    const int64_t count = plan->dense_count;
    const int64_t size = group_entries(g);
    double *dense = SPACE_TAKE(s, count * size, double);
    columns_draft columns = columns_take(s, count, count * g->count);
    if (!space_ok(s) || count == 0) {
        return;
    }
    for (int64_t p = 0; p < d->count; p++) {
        if (d->classes[p] != PIECE_DENSE) {
            continue;
        }
        if (p == 0 || d->pieces[p - 1].constraint != d->pieces[p].constraint) {
            columns_open(&columns, d->pieces[p].constraint);
            for (int64_t block = 0; block < g->count; block++) {
                columns_add(&columns, block);
            }
        }
        expand(d, p, dense + (columns.count - 1) * size);
    }
    plan->dense = backend_constant(s->device, dense, count * size);
    plan->dense_columns = columns_upload(s, columns);

    const int64_t each = 4 * size + count; /* L, R, L A, L A R, and a column of inner products */
    const int64_t fitting = 1 + 4 * s->device->chunk_entries / each;
    plan->dense_chunk = fitting < count ? fitting : count;
    const int64_t workspace = plan->dense_chunk * each;
    plan->workspace = workspace > plan->workspace ? workspace : plan->workspace;
    plan->cost += (double)(count * size) * (double)(4 * g->order + count + COST_OF_PASS);
}

void schur_plan_create(group_plan *plan, space *s, const group *g, sparse_rows A)
{
    draft d = {.space = s, .group = g, .m = A.count};
    *plan = (group_plan){0};
    collect(&d, A);
    if (space_ok(s)) {
        choose_dense(&d, plan);
        choose_heavy(&d, plan);
        plan_light(&d, plan);
        plan_heavy(&d, plan);
        plan_dense(&d, plan);
    }
    pool_release(&d.memory);
}
