#include "io/stream/fields.h"

#include "io/stream/number.h"

#include <inttypes.h>
#include <string.h>

static bool is_gap(char character)
{
    /* 0x1A ends a DOS file. */
    static const bool gaps[256] = {
        [' '] = true, ['\t'] = true, ['\f'] = true, [','] = true, [';'] = true, ['('] = true,
        [')'] = true, ['{'] = true,  ['}'] = true,  ['='] = true, [0x1A] = true};
    return gaps[(unsigned char)character];
}

static bool starts_comment(char character)
{
    return character == '"' || character == '*' || character == '%' || character == '#' ||
           character == '!';
}

static void skip_gaps(span *rest)
{
    for (;;) {
        const char *at = rest->begin;
        while (at < rest->end && is_gap(*at)) {
            at++;
        }
        rest->begin = at;
        if (at == rest->end || (signed char)*at >= 0) {
            return;
        }
        /* Text pasted from a page has no-break spaces. */
        rest->begin = span_skip_blanks(*rest);
        if (rest->begin == at) {
            return;
        }
    }
}

bool fields_remain(fields *line)
{
    skip_gaps(&line->rest);
    return line->rest.begin < line->rest.end && !starts_comment(*line->rest.begin);
}

/* SCIP-SDP extends the SDPA format by sections that other solvers take for comments, so that they
 * solve a relaxation. It matches their keywords by prefix, as in "*INTEGERS*". Another case or
 * spacing counts only if the keyword stands alone, since "* Integer programs" is a comment. */
static bool opens_section(span comment, const char *keyword)
{
    comment = span_trim(comment);
    const size_t stars = strspn(comment.begin, "*");
    span word = {comment.begin + stars, comment.end};
    if (stars == 1 && strncmp(word.begin, keyword, strlen(keyword)) == 0) {
        return true;
    }
    while (span_ends_with(word, "*")) {
        word.end--;
    }
    word = span_trim(word);
    word.end -= span_ends_with(word, "s");
    return stars > 0 && span_is(word, keyword);
}

bool fields_next_line(fields *line)
{
    while (source_line(line->in, &line->rest)) {
        if (fields_remain(line)) {
            return true;
        }
        if (opens_section(line->rest, "INTEGER")) {
            return FIELDS_FAIL(line, "integer variables (*INTEGER) are not supported");
        }
        if (opens_section(line->rest, "RANK1")) {
            return FIELDS_FAIL(line, "rank-one constraints (*RANK1) are not supported");
        }
    }
    line->rest = span_of("");
    return false;
}

bool fields_at_number(fields *line)
{
    if (!fields_remain(line)) {
        return false;
    }
    const char first = *line->rest.begin;
    return number_is_digit(first) || first == '-' || first == '+' || first == '.';
}

static bool ends_field(span rest)
{
    return rest.begin == rest.end || is_gap(*rest.begin) || span_skip_blanks(rest) > rest.begin;
}

span fields_word(fields *line)
{
    skip_gaps(&line->rest);
    const char *begin = line->rest.begin;
    while (!ends_field(line->rest)) {
        line->rest.begin++;
    }
    return (span){begin, line->rest.begin};
}

double fields_number(fields *line, const char *what)
{
    if (!fields_remain(line)) {
        (void)FIELDS_FAIL(line, "%s is missing", what);
        return 0;
    }
    double value = 0;
    const char *end = number_scan(line->rest, &value);
    if (!end || !ends_field((span){end, line->rest.end})) {
        (void)FIELDS_FAIL(line, "%s is %s, which is not a finite number", what,
                          span_quote(fields_word(line)).text);
        return 0;
    }
    line->rest.begin = end;
    return value;
}

/* The fast path for an index between two spaces, as four of the five fields of an SDPA entry are.
 */
static bool take_index(fields *line, int64_t least, int64_t most, int64_t *value)
{
    const char *first = line->rest.begin + (*line->rest.begin == ' ');
    const char *at = first;
    int64_t index = 0;
    for (; number_is_digit(*at) && index <= most; at++) {
        index = 10 * index + (*at - '0');
    }
    if (at == first || *at != ' ' || index < least || index > most) {
        return false;
    }
    line->rest.begin = at;
    *value = index;
    return true;
}

int64_t fields_integer(fields *line, const char *what, int64_t least, int64_t most)
{
    int64_t index = 0;
    if (take_index(line, least, most, &index)) {
        return index;
    }
    const double number = fields_number(line, what);
    if (number < (double)least || number > (double)most || number != (double)(int64_t)number) {
        (void)FIELDS_FAIL(line,
                          "%s is %.15g, but must be a whole number from %" PRId64 " to %" PRId64,
                          what, number, least, most);
    }
    return line->in->code ? least : (int64_t)number;
}

bool fields_end(fields *line, const char *what)
{
    return fields_remain(line) ? FIELDS_FAIL(line, "unexpected %s after %s",
                                             span_quote(fields_word(line)).text, what)
                               : !line->in->code;
}
