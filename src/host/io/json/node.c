#include "io/json/node.h"

#include "base/machine.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum {
    LOOK_AHEAD = 4096,        /* for the first character that is not white space */
    LARGEST_MIB = 2047,       /* Jansson counts positions in an int */
    CHECK_INTERVAL = 1 << 20, /* bytes of text between checks of the free memory */
    GREATEST_GROWTH = 80,     /* bytes of Jansson's tree for a byte of text, reached by "{},{}," */
    TEXT_SIZE = 256
};

/* ---- Loading ---- */

bool node_detect(source *in)
{
    const span start = source_peek(in, LOOK_AHEAD);
    const char *first = start.begin + strspn(start.begin, " \t\r\n");
    if (*first == '{') {
        /* An SDPA file may put its numbers in braces. */
        first += 1 + strspn(first + 1, " \t\r\n");
        return !*first || !strchr("0123456789+", *first);
    }
    /* The last two are not JSON either, but its parser has the better message for them. */
    return *first == '[' || *first == '/' || *first == '`';
}

typedef struct feed {
    source *in;
    size_t total;
} feed;

static size_t feed_parser(void *bytes, size_t size, void *context)
{
    feed *state = context;
    source *in = state->in;
    const size_t count = source_read(in, bytes, size);
    const bool is_check_due =
        state->total / CHECK_INTERVAL != (state->total + count) / CHECK_INTERVAL;
    state->total += count;
    if (state->total > (size_t)LARGEST_MIB << 20) {
        source_describe(in, CQSDO_ERROR_INPUT, 0,
                        "more than the limit of %d MiB of JSON; put large matrices in files",
                        LARGEST_MIB);
    } else if (is_check_due) {
        source_check(in, 0,
                     machine_require((double)GREATEST_GROWTH * CHECK_INTERVAL,
                                     "reading more of its JSON text", in->cause));
    }
    return in->code ? (size_t)-1 : count;
}

bool node_load(source *in, node *root)
{
    feed state = {in, 0};
    json_error_t error;
    errno = 0;
    *root = (node){.in = in};
    root->value = json_load_callback(feed_parser, &state,
                                     JSON_REJECT_DUPLICATES | JSON_DECODE_INT_AS_REAL, &error);
    if (root->value) {
        return !in->code;
    }
    /* Jansson reports most failed allocations as a syntax error, or not at all. */
    if (errno == ENOMEM || !error.text[0] || json_error_code(&error) == json_error_out_of_memory) {
        return SOURCE_FAIL_MEMORY(in);
    }
    return SOURCE_FAIL(in, 0, "line %d, column %d: %s", error.line, error.column, error.text);
}

/* ---- Places ---- */

node node_member(const node *object, const char *key)
{
    return (node){object->in, json_object_get(object->value, key), object, key, 0};
}

node node_element(const node *array, int64_t index)
{
    return (node){array->in, json_array_get(array->value, (size_t)index), array, NULL, index};
}

static void spell_place(const node *at, char *place)
{
    if (!at->parent) {
        return;
    }
    spell_place(at->parent, place);
    const size_t used = strlen(place);
    if (at->key) {
        snprintf(place + used, TEXT_SIZE - used, "%s%s", used > 0 ? "." : "", at->key);
    } else {
        snprintf(place + used, TEXT_SIZE - used, "[%" PRId64 "]", at->index);
    }
}

void node_describe(const node *at, cqsdo_code code, const char *format, ...)
{
    char place[TEXT_SIZE] = "";
    spell_place(at, place);
    cqsdo_message cause;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    source_describe(at->in, code, 0, "%s: %s", place[0] ? place : "top level", cause);
}

bool node_check(const node *at, cqsdo_code code)
{
    if (code) {
        node_describe(at, code, "%s", at->in->cause);
    }
    return !at->in->code;
}

/* ---- Types ---- */

static bool fail_type(const node *at, const char *expected)
{
    static const char *const names[] = {
        [JSON_OBJECT] = "an object", [JSON_ARRAY] = "an array", [JSON_STRING] = "a string",
        [JSON_INTEGER] = "a number", [JSON_REAL] = "a number",  [JSON_TRUE] = "true",
        [JSON_FALSE] = "false",      [JSON_NULL] = "null"};
    if (!at->value) {
        return NODE_FAIL(at, "missing; expected %s", expected);
    }
    const char *text = json_string_value(at->value);
    return NODE_FAIL(at, "expected %s, not %s", expected,
                     text ? span_quote(span_of(text)).text : names[json_typeof(at->value)]);
}

static int find_word(const char *word, const char *const *words)
{
    for (int k = 0; word && words[k]; k++) {
        if (strcmp(word, words[k]) == 0) {
            return k;
        }
    }
    return -1;
}

/* "a", "b" or "c" */
static const char *spell_words(const char *const *words, char *text)
{
    text[0] = '\0';
    for (int k = 0; words[k]; k++) {
        const size_t used = strlen(text);
        const char *joint = words[k + 1] ? ", " : " or ";
        snprintf(text + used, TEXT_SIZE - used, "%s\"%s\"", k > 0 ? joint : "", words[k]);
    }
    return text;
}

bool node_object(const node *at, const char *const *allowed_keys)
{
    if (!json_is_object(at->value)) {
        return fail_type(at, "an object");
    }
    for (void *it = json_object_iter(at->value); it; it = json_object_iter_next(at->value, it)) {
        const char *key = json_object_iter_key(it);
        if (find_word(key, allowed_keys) < 0) {
            char known[TEXT_SIZE];
            return NODE_FAIL(at, "unknown key %s; expected %s", span_quote(span_of(key)).text,
                             spell_words(allowed_keys, known));
        }
    }
    return true;
}

int64_t node_length(const node *array)
{
    if (!json_is_array(array->value)) {
        fail_type(array, "an array");
    }
    return array->in->code ? 0 : (int64_t)json_array_size(array->value);
}

bool node_array_of(const node *at, int64_t length)
{
    const int64_t found = node_length(at);
    return found == length ? !at->in->code
                           : NODE_FAIL(at, "expected an array of length %" PRId64 ", not %" PRId64,
                                       length, found);
}

double node_number(node at)
{
    if (!json_is_number(at.value)) {
        fail_type(&at, "a number");
    }
    return json_number_value(at.value);
}

void node_numbers(node at, int64_t length, bool has_gaps, double *values)
{
    node_array_of(&at, length);
    for (int64_t k = 0; k < length && !at.in->code; k++) {
        const node element = node_element(&at, k);
        values[k] = has_gaps && json_is_null(element.value) ? NAN : node_number(element);
    }
}

int64_t node_integer(node at, int64_t least, int64_t most)
{
    const double number = node_number(at);
    if (number != floor(number) || number < (double)least || number > (double)most) {
        (void)NODE_FAIL(&at, "expected a whole number from %" PRId64 " to %" PRId64 ", not %.15g",
                        least, most, number);
    }
    return at.in->code ? least : (int64_t)number;
}

int node_choice(node at, const char *const *words)
{
    char known[TEXT_SIZE];
    const int choice = find_word(json_string_value(at.value), words);
    if (choice < 0) {
        fail_type(&at, spell_words(words, known));
    }
    return choice < 0 ? 0 : choice;
}
