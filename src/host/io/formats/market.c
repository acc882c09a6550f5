#include "io/formats/formats.h"

#include "io/csv/cell.h"
#include "io/stream/fields.h"
#include "io/stream/number.h"

#include <inttypes.h>
#include <string.h>

typedef struct market_header {
    bool sparse;
    bool pattern; /* entries have no value, and stand for 1 */
    bool symmetric;
    int64_t count; /* of the entries that follow */
} market_header;

static bool is_banner(span line)
{
    return span_starts_with(line, "%%MatrixMarket") || span_starts_with(line, "%MatrixMarket");
}

bool market_detect(source *in)
{
    const span start = source_peek(in, 256);
    const char *first = start.begin + strspn(start.begin, " \t\r\n");
    return first < start.end && is_banner((span){first, start.end});
}

static bool read_banner(fields *line, market_header *header)
{
    while (source_line(line->in, &line->rest) && !is_banner(fields_word(line))) {
    }
    const span object = fields_word(line);
    const span layout = fields_word(line);
    const span type = fields_word(line);
    const span symmetry = fields_word(line);
    header->sparse = span_is(layout, "coordinate");
    header->pattern = header->sparse && span_is(type, "pattern");
    header->symmetric = span_is(symmetry, "symmetric");
    const bool real = span_is(type, "real") || span_is(type, "double") ||
                      span_is(type, "integer") || span_is(type, "unsigned-integer");
    return (span_is(object, "matrix") && (header->sparse || span_is(layout, "array")) &&
            (real || header->pattern) && (header->symmetric || span_is(symmetry, "general"))) ||
           FIELDS_FAIL(line,
                       "expected a matrix that is coordinate or array; real, integer or pattern; "
                       "and general or symmetric; not %s",
                       span_quote((span){object.begin, symmetry.end}).text);
}

static bool read_sizes(fields *line, market_header *header, cqsdo_table *table)
{
    const int64_t most = NUMBER_LARGEST_WHOLE;
    if (!fields_next_line(line)) {
        return FIELDS_FAIL(line, "the file ends before the matrix's size");
    }
    const int64_t n = fields_integer(line, "the number of rows", 0, most);
    const int64_t columns = fields_integer(line, "the number of columns", 0, most);
    header->count = header->sparse ? fields_integer(line, "the number of entries", 0, most) : 0;
    if (!fields_end(line, "the matrix's size") || !table_shape(line->in, n, columns, table)) {
        return false;
    }
    if (!header->sparse) {
        header->count = header->symmetric ? n * (n + 1) / 2 : n * n;
    }
    return true;
}

/* A number, or a word such as NaN or Inf. */
static double read_value(fields *line)
{
    fields ahead = *line;
    double value = 0;
    const bool is_number = fields_at_number(line) && number_scan(line->rest, &value);
    if (is_number || cell_word(fields_word(&ahead), &value) == CELL_TEXT) {
        return fields_number(line, "the value");
    }
    *line = ahead;
    return value;
}

static bool seek_entry(fields *line, int64_t index, const market_header *header)
{
    return (!line->in->code && fields_remain(line)) || fields_next_line(line) ||
           FIELDS_FAIL(line, "the file ends after %" PRId64 " of its %" PRId64 " entries", index,
                       header->count);
}

/* By columns; of a symmetric matrix, only the lower triangle. */
static void read_array(fields *line, const market_header *header, int64_t n, double *values)
{
    int64_t index = 0;
    for (int64_t j = 0; j < n; j++) {
        for (int64_t i = header->symmetric ? j : 0; i < n && seek_entry(line, index++, header);
             i++) {
            values[i * n + j] = read_value(line);
            if (header->symmetric) {
                values[j * n + i] = values[i * n + j];
            }
        }
    }
}

static void read_coordinates(fields *line, const market_header *header, int64_t n, double *values)
{
    /* A bit for each entry of the matrix, to notice one that is listed twice. */
    unsigned char *given = source_take(line->in, n * n / 8 + 1, 1);
    for (int64_t index = 0; given && index < header->count && seek_entry(line, index, header);
         index++) {
        const int64_t i = fields_integer(line, "the row", 1, n);
        const int64_t j = fields_integer(line, "the column", 1, n);
        const double value = header->pattern ? 1 : read_value(line);
        fields_end(line, "the entry");
        const int64_t places[] = {(i - 1) * n + j - 1, (j - 1) * n + i - 1};
        if (given[places[0] / 8] >> places[0] % 8 & 1) {
            (void)FIELDS_FAIL(line, "entry (%" PRId64 ",%" PRId64 ")%s was given before", i, j,
                              header->symmetric && i != j ? ", or its mirror image," : "");
        }
        for (int k = 0; k <= header->symmetric; k++) {
            given[places[k] / 8] |= (unsigned char)(1 << places[k] % 8);
            values[places[k]] = value;
        }
    }
}

bool market_read(source *in, cqsdo_table *table)
{
    fields line = {in, span_of("")};
    market_header header = {0};
    if (!read_banner(&line, &header) || !read_sizes(&line, &header, table)) {
        return false;
    }
    (header.sparse ? read_coordinates : read_array)(&line, &header, table->order, table->values);
    if (fields_remain(&line) || fields_next_line(&line)) {
        return FIELDS_FAIL(&line, "more than the %" PRId64 " entries that the file declares",
                           header.count);
    }
    return !in->code;
}

void market_write(sink *out, int64_t n, const double *values)
{
    /* The caller may have changed the values since they were read. */
    bool symmetric = true;
    for (int64_t j = 0; symmetric && j < n; j++) {
        for (int64_t i = j + 1; i < n; i++) {
            symmetric = symmetric && values[i * n + j] == values[j * n + i];
        }
    }
    sink_format(out, "%%%%MatrixMarket matrix array real %s\n%" PRId64 " %" PRId64 "\n",
                symmetric ? "symmetric" : "general", n, n);
    for (int64_t j = 0; j < n; j++) {
        for (int64_t i = symmetric ? j : 0; i < n; i++) {
            sink_number(out, values[symmetric ? j * n + i : i * n + j], "\n");
        }
    }
}
