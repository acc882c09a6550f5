#include "io/csv/splitter.h"

#include "io/stream/number.h"

#include <string.h>

enum {
    LONGEST_QUOTED = 1 << 16, /* twice what a spreadsheet's cell holds */
    TRIAL_LINES = 1024,       /* looked at for the separator, unless rows of numbers come sooner */
    ARRAY_LINES = 64,         /* looked at for an array, if these bytes have a bracket: */
    ARRAY_BYTES = 1 << 12,
    TRIAL_ROWS = 8,              /* enough to outvote any title */
    CLEAN_ROW = TRIAL_LINES + 1, /* the score of a clean row: more than all other lines can have */
    FULL_SCORE = TRIAL_ROWS * CLEAN_ROW
};

static bool is_blank(char character)
{
    return character == ' ' || character == '\t';
}

/* A line that is drawn across a table, as in "-----+-----" or "|:---|---:|". */
static bool is_ruling(span text)
{
    const size_t length = strspn(text.begin, "-=_+|: ");
    return length == span_length(text) && length > strlen("---");
}

bool splitter_next_line(splitter *line)
{
    if (line->separator == '[' && line->rest.begin < line->rest.end) {
        line->more = true;
        return !line->in->code;
    }
    do {
        line->more = source_line(line->in, &line->rest);
    } while (line->more && is_ruling(line->rest));
    if (!line->more) {
        return false;
    }
    /* "#N/A" is a value, and "#" a common name for the column of labels. */
    const span text = line->rest;
    line->comment = span_starts_with(text, "# ") || span_starts_with(text, "% ") ||
                    span_starts_with(text, "! ");
    line->rest.begin += line->comment ? 2 : 0;
    return true;
}

static const char *find_separator(const splitter *line)
{
    const char *at = line->rest.begin;
    if (line->separator == '[') {
        return at + strcspn(at, " \t,;[]{}\r\n");
    }
    if (line->separator != ' ') {
        at = memchr(at, line->separator, span_length(line->rest));
        return at ? at : line->rest.end;
    }
    while (at < line->rest.end && !is_blank(*at)) {
        at++;
    }
    return at;
}

/* Fortran's fields of fixed width run together, as in "1.000-0.500". Returns where the second
 * starts, or NULL. */
static const char *find_joint(span field)
{
    double value = 0;
    const char *end = number_scan(field, &value);
    const bool joined =
        end && end < field.end && *end == '-' && memchr(field.begin, '.', end - field.begin);
    return joined ? end : NULL;
}

/* Reads from after an opening quotation mark to after the closing one, on whichever line. */
static bool unquote(splitter *line)
{
    source *in = line->in;
    span *rest = &line->rest;
    const int64_t first_line = in->line;
    line->unquoted.size = 0;
    while (line->unquoted.size <= LONGEST_QUOTED) {
        const char *quote = memchr(rest->begin, '"', span_length(*rest));
        const char *end = quote ? quote : rest->end;
        /* R escapes a quotation mark with a backslash, and everyone else doubles it. */
        const bool escaped =
            quote && line->separator == ' ' && quote > rest->begin && quote[-1] == '\\';
        if (!source_append(in, &line->unquoted, rest->begin, end - rest->begin - escaped)) {
            return false;
        }
        if (quote) {
            rest->begin = quote + 1;
            if (!escaped && !span_starts_with(*rest, "\"")) {
                return true;
            }
            rest->begin += !escaped;
        } else if (!source_line(in, rest)) {
            break;
        }
        if (!source_append(in, &line->unquoted, quote ? "\"" : "\n", 1)) {
            return false;
        }
    }
    return SOURCE_FAIL(in, first_line, "a quotation mark is not closed within %d bytes",
                       LONGEST_QUOTED);
}

/* Between blanks, bars, stars and LaTeX's marks for columns and rows are no cells. */
static size_t ornament_length(const splitter *line)
{
    const char *at = line->rest.begin;
    const size_t length = line->separator == ' ' ? strspn(at, "|*&\\") : 0;
    return at + length == line->rest.end || is_blank(at[length]) ? length : 0;
}

static void skip_blanks(splitter *line)
{
    span *rest = &line->rest;
    for (size_t length = 1; length > 0 && rest->begin < rest->end; rest->begin += length) {
        const bool blank = *rest->begin == ' ' || (*rest->begin == '\t' && line->separator != '\t');
        length = blank ? 1 : ornament_length(line);
    }
}

/* Goes to the next cell of an array. Returns false at the end of a row. */
static bool skip_punctuation(splitter *line)
{
    span *rest = &line->rest;
    for (;;) {
        rest->begin += strspn(rest->begin, " \t,");
        if (rest->begin < rest->end) {
            const char next = *rest->begin;
            const bool ends_row = strchr(";[]{}", next);
            line->depth += (next == '[' || next == '{') - (next == ']' || next == '}');
            rest->begin += ends_row;
            return !ends_row;
        }
        if (line->depth < 2 || !source_line(line->in, rest)) {
            *rest = span_of("");
            return false;
        }
    }
}

bool splitter_next_cell(splitter *line, cell *result)
{
    span *rest = &line->rest;
    const bool is_array = line->separator == '[';
    if (!line->more || (is_array && !skip_punctuation(line))) {
        return false;
    }
    skip_blanks(line);
    if (line->separator == ' ' && rest->begin == rest->end) {
        return false;
    }
    const bool quoted = rest->begin < rest->end && *rest->begin == '"' && !line->comment;
    rest->begin += quoted;
    if (quoted && !unquote(line)) {
        return false;
    }
    /* Looking for a joint first keeps a long line without blanks from being scanned again. */
    const char *joint = line->separator == ' ' && !quoted ? find_joint(*rest) : NULL;
    span text = {rest->begin, joint ? joint : find_separator(line)};
    line->more = is_array || text.end < rest->end;
    rest->begin = text.end + (line->more && !joint && !is_array);
    if (quoted) {
        if (!source_append(line->in, &line->unquoted, text.begin, span_length(text))) {
            return false;
        }
        text.begin = line->unquoted.data;
        text.end = text.begin + line->unquoted.size;
    }
    *result = cell_parse(text);
    return true;
}

/* The evidence that a line gives for the present separator. A clean row splits into values after at
 * most one label, and is no title such as "March 2024". It outweighs all other rows that have a
 * value, which decide only for tables with several columns of text and for damaged files. Labels
 * and notes often hold blanks and numbers, so such a row is no evidence for blanks if it has
 * another separator in it. */
static int score_line(splitter *line)
{
    bool has_other_separator = memchr(line->rest.begin, '\t', span_length(line->rest));
    int64_t filled = 0;
    int64_t count = 0;
    bool clean = true;
    bool has_text = false;
    bool has_value = false;
    for (cell one; splitter_next_cell(line, &one); count++) {
        clean = clean && (one.kind != CELL_TEXT || filled == 0);
        has_text = has_text || one.kind == CELL_TEXT;
        has_value = has_value || one.kind == CELL_NUMBER || one.kind == CELL_WORD;
        filled += one.kind != CELL_EMPTY;
        has_other_separator |=
            one.kind == CELL_TEXT && (memchr(one.text.begin, ',', span_length(one.text)) ||
                                      memchr(one.text.begin, ';', span_length(one.text)));
    }
    if (line->comment || !has_value || count < 2) {
        return 0;
    }
    if (clean && !(has_text && count == 2)) {
        return CLEAN_ROW;
    }
    return line->separator != ' ' || !has_other_separator;
}

/* The score of the first `count` lines. Once there is a clean row, only clean rows count. */
static int score_lines(splitter *line, int64_t count)
{
    int score = 0;
    source_rewind(line->in);
    while (score < FULL_SCORE && line->in->line < count && splitter_next_line(line)) {
        score += score_line(line);
    }
    return score < CLEAN_ROW ? score : score - score % CLEAN_ROW;
}

/* Whether the rows of values lie within brackets. Labels such as R's "[1,]" leave them outside. */
static bool holds_array(splitter *line)
{
    const span start = source_peek(line->in, ARRAY_BYTES);
    const bool has_bracket = memchr(start.begin, '[', span_length(start)) ||
                             memchr(start.begin, '{', span_length(start));
    bool found = false;
    line->separator = '[';
    while (has_bracket && line->in->line < ARRAY_LINES && splitter_next_line(line)) {
        const bool is_inside = line->depth > 0;
        int64_t count = 0;
        int64_t values = 0;
        for (cell one; splitter_next_cell(line, &one); count++) {
            values += one.kind != CELL_TEXT && !line->comment;
        }
        if (!is_inside && (values > 1 || (values > 0 && values == count))) {
            return false;
        }
        found |= is_inside && values > 1 && values == count;
    }
    return found;
}

static char choose_separator(splitter *line)
{
    /* In a tie the earlier wins: commas and blanks also occur within cells. */
    static const char separators[] = "\t;|, ";
    int most = 0;
    char best = ',';
    /* A few lines at a time, since all that is tried stays in memory. */
    for (int64_t count = 2 * (int64_t)TRIAL_ROWS; count <= TRIAL_LINES; count *= 2) {
        for (const char *separator = separators; *separator && most < FULL_SCORE; separator++) {
            line->separator = *separator;
            const int score = score_lines(line, count);
            if (score > most) {
                most = score;
                best = *separator;
            }
        }
        if (most == FULL_SCORE || line->in->line < count) {
            break;
        }
    }
    return best;
}

splitter splitter_open(source *in)
{
    splitter trial = {.in = in, .rest = span_of("")};
    in->holding = true;
    const char separator = (char)(holds_array(&trial) ? '[' : choose_separator(&trial));
    source_rewind(in);
    in->holding = false;
    return (splitter){.in = in, .separator = separator, .rest = span_of("")};
}
