#include "io/formats/sdpa.h"

#include "io/stream/number.h"
#include "io/stream/system.h"
#include "problem/constraint.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    ENTRY_FIELDS = 5 /* the matrix, the block, the row, the column and the value */
};

/* ---- The header ---- */

/* Goes to the header's next number. Lists may run over several lines, and words may follow the
 * numbers of a line, as in "3 = mDIM". */
static bool seek(fields *line, const char *what)
{
    return fields_at_number(line) || fields_next_line(line) ||
           FIELDS_FAIL(line, "the file ends before %s", what);
}

static int64_t read_count(fields *line, const char *what, int64_t least)
{
    seek(line, what);
    return fields_integer(line, what, least, NUMBER_LARGEST_WHOLE);
}

static bool end_list(fields *line, int64_t count, const char *what)
{
    return !fields_at_number(line) ||
           FIELDS_FAIL(line,
                       "the list of %s does not end after the %" PRId64 " that the file declares",
                       what, count);
}

static bool read_blocks(fields *line, cqsdo_problem **problem)
{
    source *in = line->in;
    store sizes = {0};
    const int64_t count = read_count(line, "the number of blocks", 1);
    for (int64_t k = 0; k < count && !in->code; k++) {
        const int64_t size = read_count(line, "a block's size", -NUMBER_LARGEST_WHOLE);
        if (size == 0) {
            return FIELDS_FAIL(line, "block %" PRId64 " has size 0", k + 1);
        }
        source_append(in, &sizes, &size, sizeof size);
    }
    return !in->code && end_list(line, count, "block sizes") &&
           source_check(in, in->line, cqsdo_problem_create(count, sizes.data, problem, in->cause));
}

static void read_constraints(fields *line, int64_t count, cqsdo_problem *problem)
{
    source *in = line->in;
    for (int64_t i = 0; i < count && !in->code; i++) {
        seek(line, "the end of the right-hand sides");
        const double b = fields_number(line, "a right-hand side");
        source_check(in, in->line,
                     cqsdo_problem_add_constraint(problem, CQSDO_EQUAL, b, in->cause));
    }
    end_list(line, count, "right-hand sides");
}

/* ---- The entries ---- */

bool sdpa_read_entry(fields *line, const cqsdo_problem *problem, int64_t first_matrix,
                     int64_t last_matrix, sdpa_entry *entry)
{
    const int64_t number = fields_integer(line, "the matrix number", first_matrix, last_matrix);
    const int64_t block = fields_integer(line, "the block number", 1, problem->block_count);
    const block_shape shape = problem->blocks[block - 1];
    const int64_t i = fields_integer(line, "the row", 1, shape.order);
    const int64_t j = fields_integer(line, "the column", 1, shape.order);
    const double value = fields_number(line, "the value");
    *entry = (sdpa_entry){number, block - 1,     (i > j ? i : j) - 1, (i > j ? j : i) - 1,
                          value,  line->in->line};
    return fields_end(line, "the five numbers of an entry") &&
           (!block_is_vector(shape) || i == j || value == 0 ||
            FIELDS_FAIL(
                line, "block %" PRId64 " is diagonal, so it has no entry (%" PRId64 ",%" PRId64 ")",
                block, i, j));
}

static int compare(int64_t left, int64_t right)
{
    return (left > right) - (left < right);
}

static int compare_parts(const sdpa_entry *left, const sdpa_entry *right)
{
    const int order = compare(left->matrix, right->matrix);
    return order ? order : compare(left->block, right->block);
}

static int compare_entries(const void *first, const void *second)
{
    const sdpa_entry *left = first;
    const sdpa_entry *right = second;
    int order = compare_parts(left, right);
    order = order ? order : compare(left->column, right->column);
    order = order ? order : compare(left->row, right->row);
    return order ? order : compare(left->line, right->line);
}

/* The dense SDPA format has the same header, and then whole matrices, usually between braces. */
static bool check_sparse(fields line)
{
    const bool is_dense_style = memchr(line.rest.begin, '}', span_length(line.rest)) ||
                                system_has_suffix(line.in->path, ".dat");
    int count = 0;
    for (; fields_at_number(&line); count++) {
        fields_word(&line);
    }
    return count == ENTRY_FIELDS || !is_dense_style ||
           FIELDS_FAIL(&line,
                       "this looks like the dense SDPA format, which is not supported; use the "
                       "sparse one, with a line \"matrix block i j value\" for each entry");
}

/* Groups the entries by matrix and block. Zeros are dropped, as CSDP does. */
static bool read_entries(fields *line, const cqsdo_problem *problem, store *entries)
{
    bool grouped = true;
    while (fields_next_line(line)) {
        if (entries->size == 0 && !check_sparse(*line)) {
            return false;
        }
        sdpa_entry *entry = source_reserve(line->in, entries, sizeof *entry);
        if (!entry || !sdpa_read_entry(line, problem, 0, problem->constraint_count, entry)) {
            return false;
        }
        if (entry->value != 0) {
            grouped = grouped && (entries->size == 0 || compare_parts(entry - 1, entry) <= 0);
            entries->size += sizeof *entry;
        }
    }
    if (!grouped) {
        qsort(entries->data, entries->size / sizeof(sdpa_entry), sizeof(sdpa_entry),
              compare_entries);
    }
    return !line->in->code;
}

/* The problem refuses a repeated entry itself, but cannot name the lines. */
static bool check_repeats(source *in, sdpa_entry *entries, size_t count)
{
    qsort(entries, count, sizeof *entries, compare_entries);
    for (const sdpa_entry *at = entries + 1; at < entries + count; at++) {
        if (at->row == at[-1].row && at->column == at[-1].column) {
            return SOURCE_FAIL(in, 0,
                               "lines %" PRId64 " and %" PRId64 " both give entry (%" PRId64
                               ",%" PRId64 ") of matrix %" PRId64 ", block %" PRId64
                               "; solvers disagree on what that means, so keep one of them",
                               at[-1].line, at->line, at->column + 1, at->row + 1, at->matrix,
                               at->block + 1);
        }
    }
    return true;
}

static bool set_part(source *in, sdpa_entry *entries, size_t count, store *scratch,
                     cqsdo_problem *problem)
{
    int64_t *rows = source_reserve(in, scratch, count * (2 * sizeof *rows + sizeof(double)));
    if (!rows) {
        return false;
    }
    int64_t *columns = rows + count;
    double *values = (double *)(columns + count);
    const bool is_cost = entries->matrix == 0;
    for (size_t k = 0; k < count; k++) {
        rows[k] = entries[k].row;
        columns[k] = entries[k].column;
        values[k] = is_cost ? -entries[k].value : entries[k].value;
    }
    const cqsdo_code code =
        cqsdo_problem_set_entries(problem, is_cost ? CQSDO_COST : entries->matrix - 1,
                                  entries->block, (int64_t)count, rows, columns, values, in->cause);
    return !code || (check_repeats(in, entries, count) && source_check(in, entries->line, code));
}

void sdpa_read(source *in, cqsdo_problem **problem)
{
    fields line = {in, span_of("")};
    const int64_t constraint_count = read_count(&line, "SDPA's number of constraints", 0);
    if (!read_blocks(&line, problem)) {
        return;
    }
    read_constraints(&line, constraint_count, *problem);

    store all = {0};
    store scratch = {0};
    bool ok = read_entries(&line, *problem, &all);
    sdpa_entry *entries = all.data;
    const size_t count = all.size / sizeof *entries;
    for (size_t first = 0, end = 0; ok && first < count; first = end) {
        while (end < count && compare_parts(&entries[first], &entries[end]) == 0) {
            end++;
        }
        ok = set_part(in, entries + first, end - first, &scratch, *problem);
    }
    (*problem)->maximise = true;
}

/* ---- Writing ---- */

void sdpa_write_entries(sink *out, int64_t matrix_number, int64_t block, double sign,
                        const matrix *M)
{
    for (walk w = {.over = M}; walk_next(&w);) {
        sink_format(out, "%" PRId64 " %" PRId64 " %" PRId64 " %" PRId64 " ", matrix_number,
                    block + 1, w.column + 1, w.row + 1);
        sink_number(out, sign * w.value, "\n");
    }
}

static void write_matrix(sink *out, int64_t number, double sign, const part_list *list)
{
    for (int64_t k = 0; k < list->count; k++) {
        sdpa_write_entries(out, number, list->parts[k].block, sign, &list->parts[k].matrix);
    }
}

void sdpa_write(sink *out, const cqsdo_problem *problem)
{
    const int64_t m = problem->constraint_count;
    bool fits = problem->term_count == 0 && problem->offset == 0;
    for (int64_t i = 0; i < m && fits; i++) {
        fits = CONSTRAINT_AT(problem, i)->sense == CQSDO_EQUAL;
    }
    for (int64_t k = 0; k < problem->block_count; k++) {
        fits = fits && !problem->blocks[k].cone->name;
    }
    if (!fits) {
        sink_refuse(
            out,
            "an SDPA file cannot hold Q, an offset, an inequality or a free block; write .json");
        return;
    }
    sink_format(out, "%" PRId64 "\n%" PRId64 "\n", m, problem->block_count);
    for (int64_t k = 0; k < problem->block_count; k++) {
        sink_format(out, "%s%" PRId64, k > 0 ? " " : "", block_size(problem->blocks[k]));
    }
    sink_text(out, "\n");
    for (int64_t i = 0; i < m; i++) {
        sink_number(out, CONSTRAINT_AT(problem, i)->b, i + 1 < m ? " " : "\n");
    }
    write_matrix(out, 0, -1, &problem->C);
    for (int64_t i = 0; i < m; i++) {
        write_matrix(out, i + 1, 1, &CONSTRAINT_AT(problem, i)->A);
    }
}
