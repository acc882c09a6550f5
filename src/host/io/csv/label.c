#include "io/csv/label.h"

#include <string.h>

/* Whether a spreadsheet would run the text as a formula. Leading apostrophes are skipped, so that a
 * label which already has one before "=" gets another, and comes back unchanged. */
static bool is_formula(const char *text)
{
    const char first = text[strspn(text, "'")];
    return first && strchr("=+-@", first);
}

const char *label_keep(cqsdo_table *table, const char *text)
{
    return table_keep_text(table, span_of(text + (text[0] == '\'' && is_formula(text))));
}

void label_write(sink *out, const char *label)
{
    sink_text(out, is_formula(label) ? "\"'" : "\"");
    for (const char *at = label; *at; at++) {
        sink_bytes(out, at, 1);
        sink_text(out, *at == '"' ? "\"" : "");
    }
    sink_text(out, "\"");
}

/* ---- Encodings ---- */

static bool is_ascii(const char *text)
{
    while ((signed char)*text > 0) {
        text++;
    }
    return !*text;
}

static bool is_utf8(const char *text)
{
    span rest = span_of(text);
    while (rest.begin < rest.end && span_character(rest) > 0) {
        rest.begin += span_character(rest);
    }
    return rest.begin == rest.end;
}

/* Other code pages give themselves away: Cyrillic, Greek and East Asian ones by long runs of high
 * bytes, and Central European ones by letters where Windows-1252 has rare signs or nothing. */
static bool is_western(const char *text)
{
    static const char unlikely[] = "\x81\x82\x83\x88\x8D\x8F\x90\x98\x9D\x9F\xA1\xA6\xAC\xAF\xB3"
                                   "\xB9\xBF";
    const int longest_run = 3; /* two are common, as in "Größe" */
    int run = 0;
    for (const char *at = text; *at; at++) {
        run = (signed char)*at < 0 ? run + 1 : 0;
        if (run > longest_run || strchr(unlikely, *at)) {
            return false;
        }
    }
    return true;
}

static bool is_decodable(const char *text)
{
    return is_utf8(text) || is_western(text);
}

static bool all_labels(const cqsdo_table *table, bool (*test)(const char *))
{
    bool all = !table->corner || test(table->corner);
    for (int64_t k = 0; all && k < table->order; k++) {
        all = (!table->column_labels || test(table->column_labels[k])) &&
              (!table->row_labels || test(table->row_labels[k]));
    }
    return all;
}

static void decode(cqsdo_table *table, iconv_t decoder, const char **label)
{
    if (!*label || is_utf8(*label)) {
        return;
    }
    char *from = (char *)*label;
    size_t left = strlen(from);
    size_t room = 3 * left; /* the most that UTF-8 takes for a character of Windows-1252 */
    char *decoded = POOL_TAKE(&table->memory, (int64_t)room + 1, char);
    char *to = decoded;
    if (decoded && iconv(decoder, &from, &left, &to, &room) != (size_t)-1) {
        *label = decoded;
    }
}

void label_decode_all(cqsdo_table *table)
{
    if (all_labels(table, is_utf8) || !all_labels(table, is_decodable)) {
        return;
    }
    iconv_t decoder = iconv_open("UTF-8", "WINDOWS-1252");
    if ((intptr_t)decoder == -1) {
        return;
    }
    decode(table, decoder, &table->corner);
    for (int64_t k = 0; table->column_labels && k < table->order; k++) {
        decode(table, decoder, &table->column_labels[k]);
    }
    for (int64_t k = 0; table->row_labels && k < table->order; k++) {
        decode(table, decoder, &table->row_labels[k]);
    }
    iconv_close(decoder);
}

bool label_need_mark(const cqsdo_table *table)
{
    return !all_labels(table, is_ascii) && all_labels(table, is_utf8);
}
