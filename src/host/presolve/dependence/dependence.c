#include "presolve/dependence/dependence.h"

#include "base/fail.h"
#include "base/machine.h"
#include "base/sparse.h"
#include "presolve/sets.h"

#include <math.h>

/* The rows that have an entry in a column, among those that may still be dependent. */
typedef struct column_use {
    int64_t count;
    int64_t sum; /* of their numbers, which names the row once only one is left */
} column_use;

typedef struct sieve {
    const sparse_rows *A;
    watch *clock;
    column_use *uses; /* by column; its pages cost nothing until they are touched */
    bool *cleared;    /* by row: it is in no dependency */
    int64_t *queue;   /* of rows */
    int64_t queued;
    int64_t *parent; /* by row: its component */
    int64_t *next;   /* by row: the next row of its component, or 0 */
} sieve;

static void clear_if_alone(sieve *s, column_use use)
{
    if (use.count == 1 && !s->cleared[use.sum]) {
        s->cleared[use.sum] = true;
        s->queue[s->queued++] = use.sum;
    }
}

/* Removes column singletons: a row that is alone in a column is in no dependency, and without it
 * other rows may be alone. */
static void peel(sieve *s)
{
    const sparse_rows *A = s->A;
    for (int64_t i = 0; i < A->count; i++) {
        for (int64_t k = A->start[i]; k < A->start[i + 1]; k++) {
            s->uses[A->index[k]].count++;
            s->uses[A->index[k]].sum += i;
        }
    }
    for (int64_t k = 0; k < A->start[A->count]; k++) {
        clear_if_alone(s, s->uses[A->index[k]]);
    }
    for (int64_t done = 0; done < s->queued && s->queued < A->count; done++) {
        const int64_t i = s->queue[done];
        for (int64_t k = A->start[i]; k < A->start[i + 1]; k++) {
            column_use *use = &s->uses[A->index[k]];
            use->count--;
            use->sum -= i;
            clear_if_alone(s, *use);
        }
    }
}

/* Joins the remaining rows that share a column, and leaves every count that they touch at 0. */
static void connect(sieve *s)
{
    const sparse_rows *A = s->A;
    sets_separate(s->parent, A->count);
    for (int64_t i = 0; i < A->count; i++) {
        for (int64_t k = A->start[i]; !s->cleared[i] && k < A->start[i + 1]; k++) {
            column_use *use = &s->uses[A->index[k]];
            if (use->count > 0) {
                *use = (column_use){0, i};
            }
            sets_join(s->parent, i, use->sum);
        }
    }
    for (int64_t i = A->count - 1; i >= 0; i--) {
        const int64_t leader = sets_find(s->parent, i);
        if (leader != i) {
            s->next[i] = s->next[leader];
            s->next[leader] = i;
        }
    }
}

/* Copies a component's rows, with its columns numbered from 0, and looks among them. */
static cqsdo_code search_component(sieve *s, int64_t leader, pool *memory, dependency **list,
                                   char *message)
{
    const sparse_rows *A = s->A;
    component core = {.numbers = s->queue, .clock = s->clock};
    int64_t count = 0;
    int64_t entries = 0;
    for (int64_t i = leader; count == 0 || i != 0; i = s->next[i]) {
        s->queue[count++] = i;
        entries += A->start[i + 1] - A->start[i];
    }
    pool scratch = {0};
    cqsdo_code code =
        rows_create(count, entries, "the test of the constraints", &scratch, &core.rows, message);
    for (int64_t r = 0, to = 0; r < count && code == CQSDO_OK; r++) {
        for (int64_t k = A->start[s->queue[r]]; k < A->start[s->queue[r] + 1]; k++, to++) {
            column_use *use = &s->uses[A->index[k]];
            if (use->count++ == 0) {
                use->sum = core.columns++;
            }
            core.rows.index[to] = use->sum;
            core.rows.value[to] = A->value[k];
        }
        core.rows.start[r + 1] = to;
    }
    if (code == CQSDO_OK) {
        code = rank_reveal(&core, memory, list, message);
    }
    pool_release(&scratch);
    return code;
}

cqsdo_code dependence_find(const sparse_rows *A, int64_t columns, watch *clock, pool *scratch,
                           pool *memory, dependency **list, char *message)
{
    *list = NULL;
    const double page = 4096;
    const double bytes =
        fmin((double)columns * sizeof(column_use), page * (double)A->start[A->count]);
    cqsdo_code code = machine_require(bytes, "the test of the constraints", message);
    if (code != CQSDO_OK || A->count < 2) {
        return code;
    }
    sieve s = {.A = A, .clock = clock};
    s.uses = POOL_TAKE(scratch, columns, column_use);
    s.cleared = POOL_TAKE(scratch, A->count, bool);
    s.queue = POOL_TAKE(scratch, A->count, int64_t);
    s.parent = POOL_TAKE(scratch, A->count, int64_t);
    s.next = POOL_TAKE(scratch, A->count, int64_t);
    if (scratch->failed) {
        return FAIL_MEMORY(message);
    }
    peel(&s);
    connect(&s);
    for (int64_t i = 0; i < A->count && code == CQSDO_OK && !watch_has_cut(clock); i++) {
        if (!s.cleared[i] && s.parent[i] == i) {
            code = search_component(&s, i, memory, list, message);
        }
    }
    return code;
}
