/* A PSD cone on a matrix that was not declared symmetric has the rows (X_ij + X_ji)/√2. If
 * exchanging the two variables leaves the model as it is, then by convexity some solution has them
 * equal. The same holds after one is shifted, which allows for a target that is not symmetric. */
#include "base/sparse.h"
#include "builders/conic/reduction.h"
#include "builders/conic/steps.h"

/* Walks down the column of one variable. */
typedef struct cursor {
    const sparse_rows *columns;
    int64_t at;
    int64_t end;
} cursor;

static cursor cursor_at(const sparse_rows *columns, int64_t j)
{
    return (cursor){columns, columns->start[j], columns->start[j + 1]};
}

/* The next row in which the variable is alone, or next one in which it is not; −1 at the end. */
static int64_t next_row(const form *f, cursor *column, bool alone)
{
    while (column->at < column->end) {
        const int64_t i = column->columns->index[column->at++];
        if ((row_length(&f->A, i) == 1) == alone) {
            return i;
        }
    }
    return -1;
}

static double last_value(const cursor *column)
{
    return column->columns->value[column->at - 1];
}

/* Whether each row that has other variables too has the same coefficient for both. */
static bool share_rows(const form *f, cursor first, cursor second)
{
    for (;;) {
        const int64_t i = next_row(f, &first, false);
        if (i != next_row(f, &second, false)) {
            return false;
        }
        if (i < 0 || !form_agree(last_value(&first), last_value(&second))) {
            return i < 0;
        }
    }
}

/* Whether the rows on one of them alone come in pairs that say the same, if x_first = x_second +
 * shift. The first pair decides the shift, and only squares can stand one. */
static bool pair_rows(const form *f, cursor first, cursor second, double *shift)
{
    *shift = 0;
    for (int64_t pairs = 0;; pairs++) {
        const int64_t i = next_row(f, &first, true);
        const int64_t other = next_row(f, &second, true);
        if (i < 0 || other < 0) {
            return i == other;
        }
        if (f->kind[i] != f->kind[other] || form_in_cone(f->kind[i]) ||
            !form_agree(last_value(&first), last_value(&second))) {
            return false;
        }
        const double difference = (f->b[i] - f->b[other]) / last_value(&first);
        const bool same = form_agree(f->b[i], f->b[other]) ||
                          (f->kind[i] == ROW_SQUARE && fabs(difference) <= CONIC_NOISE);
        if (*shift != 0 || (!same && (pairs > 0 || f->kind[i] != ROW_SQUARE))) {
            return false;
        }
        *shift = same ? 0 : difference;
    }
}

/* Of each pair of constraints, one is enough. Both squares count. */
static void drop_repeats(const form *f, cursor first, cursor second, reduction *r)
{
    for (int64_t i = next_row(f, &first, true); i >= 0; i = next_row(f, &first, true)) {
        const int64_t other = next_row(f, &second, true);
        if (f->kind[i] != ROW_SQUARE) {
            reduction_repeat(r, i, other);
        }
    }
}

static bool may_hold_twins(const form *f, int64_t i)
{
    if (f->kind[i] != ROW_PSD || row_length(&f->A, i) != 2) {
        return false;
    }
    const int64_t k = f->A.start[i];
    const int64_t *pair = &f->A.index[k];
    return form_agree(f->A.value[k], f->A.value[k + 1]) &&
           form_agree(f->c[pair[0]], f->c[pair[1]]) && row_length(&f->P, pair[0]) == 0 &&
           row_length(&f->P, pair[1]) == 0;
}

static cqsdo_code mark_twins(const form *f, int64_t most, reduction *r, char *message)
{
    sparse_rows columns = {0};
    bool *seen = POOL_TAKE(&r->scratch, f->variables, bool);
    double *shifts = POOL_TAKE(&r->memory, most, double);
    cqsdo_code code = rows_create(most, 2 * most, "the conic model", &r->memory, &r->D, message);
    if (code == CQSDO_OK) {
        code =
            rows_transpose(&f->A, f->variables, "the conic model", &r->scratch, &columns, message);
    }
    r->d = shifts;
    int64_t count = 0;
    for (int64_t i = 0; code == CQSDO_OK && i < f->A.count; i++) {
        const int64_t *pair = &f->A.index[f->A.start[i]];
        if (!may_hold_twins(f, i) || seen[pair[0]] || seen[pair[1]]) {
            continue;
        }
        seen[pair[0]] = seen[pair[1]] = true;
        const cursor first = cursor_at(&columns, pair[0]);
        const cursor second = cursor_at(&columns, pair[1]);
        if (share_rows(f, first, second) && pair_rows(f, first, second, &shifts[count])) {
            drop_repeats(f, first, second, r);
            row_begin(&r->D, count);
            row_append(&r->D, count, pair[0], 1);
            row_append(&r->D, count, pair[1], -1);
            r->definition[pair[0]] = (int32_t)++count;
            r->worthwhile = true;
        }
    }
    return code;
}

cqsdo_code twins_join(form **top, char *message)
{
    const form *f = *top;
    int64_t most = 0;
    for (int64_t i = 0; i < f->A.count; i++) {
        most += may_hold_twins(f, i);
    }
    if (most == 0) {
        return CQSDO_OK;
    }
    reduction r;
    cqsdo_code code = reduction_create(f, &r, message);
    if (code == CQSDO_OK) {
        code = mark_twins(f, most, &r, message);
    }
    return reduction_finish(code, &r, top, message);
}
