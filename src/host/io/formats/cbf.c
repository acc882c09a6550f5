/* The Conic Benchmark Format (H. A. Friberg, CBLIB 2014).
 *
 * A file is a sequence of sections, each a keyword on a line of its own and then its lines. Those
 * that declare cones come before those that give coefficients. */
#include "io/formats/formats.h"

#include "io/formats/cbf_model.h"
#include "io/stream/fields.h"
#include "io/stream/number.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    NEWEST_VERSION = 4,
    LOOK_AHEAD = 1 << 16,      /* bytes of comments before the first keyword */
    MOST_ELEMENTS = 1000000000 /* in a list of cones: 8 GB of b, and far from any overflow */
};

/* Where a coefficient belongs, in terms of the model. */
typedef struct coefficient {
    int64_t element; /* of a list of constraints */
    int64_t variable;
    double value;
    int64_t line;
} coefficient;

typedef struct cbf_reader {
    fields line;
    const struct section *section; /* the present one */
    store coefficients;            /* of that section */
    cbf_model model;
} cbf_reader;

typedef struct section {
    const char *keyword;
    void (*read)(cbf_reader *reader); /* starts on the line after the keyword */
    /* The list that the section declares, or that the first index of each line refers to. CBF_LISTS
     * stands for the objective. */
    cbf_list list;
    cbf_list variables; /* the list that the next index refers to; CBF_LISTS for constant terms */
} section;

bool cbf_detect(source *in)
{
    const span start = source_peek(in, LOOK_AHEAD);
    const char *at = start.begin + strspn(start.begin, " \t\r\n");
    while (*at == '#') {
        at += strcspn(at, "\r\n");
        at += strspn(at, " \t\r\n");
    }
    return strncmp(at, "VER", strlen("VER")) == 0;
}

/* ---- Lines ---- */

static bool next_line(cbf_reader *reader)
{
    return fields_next_line(&reader->line) ||
           FIELDS_FAIL(&reader->line, "the file ends within %s", reader->section->keyword);
}

/* Up to a blank, since the names of cones hold signs that elsewhere separate fields. */
static span take_name(fields *line)
{
    span *rest = &line->rest;
    const char *begin = rest->begin;
    while (rest->begin < rest->end && span_skip_blanks(*rest) == rest->begin) {
        rest->begin++;
    }
    return (span){begin, rest->begin};
}

static int64_t read_count(fields *line)
{
    const int64_t count = fields_integer(line, "the count", 0, NUMBER_LARGEST_WHOLE);
    return fields_end(line, "the count") ? count : 0;
}

/* ---- The structure ---- */

static void read_version(cbf_reader *reader)
{
    fields_integer(&reader->line, "the version of CBF", 1, NEWEST_VERSION);
}

static void read_sense(cbf_reader *reader)
{
    const span name = take_name(&reader->line);
    reader->model.maximise = span_is(name, "MAX");
    if (!reader->model.maximise && !span_is(name, "MIN")) {
        (void)FIELDS_FAIL(&reader->line, "the sense is %s, but must be MIN or MAX",
                          span_quote(name).text);
    }
}

static bool add_cone(cbf_reader *reader, cbf_kind cone, int64_t size)
{
    fields *line = &reader->line;
    const section *part = reader->section;
    if (reader->model.b) {
        return FIELDS_FAIL(line, "%s must come before the coefficients", part->keyword);
    }
    return fields_end(line, "the size") &&
           cbf_model_add_cone(&reader->model, part->list, cone, size) &&
           (reader->model.lengths[part->list] <= MOST_ELEMENTS ||
            FIELDS_FAIL(line, "%s has more than the limit of %d elements", part->keyword,
                        MOST_ELEMENTS));
}

static bool refuse_cone(fields *line, span name)
{
    const span stem = {name.begin, name.end - span_ends_with(name, "*")};
    const bool is_power = span_ends_with(stem, ":POW") || span_starts_with(stem, "GMEAN");
    if (is_power || span_is(stem, "EXP")) {
        return FIELDS_FAIL(line, "%s cones, such as %s, are not supported",
                           is_power ? "power" : "exponential", span_quote(name).text);
    }
    return FIELDS_FAIL(line,
                       "the cone %s is not supported; these are: F, L=, L+, L-, Q, QR, SVECPSD",
                       span_quote(name).text);
}

static bool read_cone(cbf_reader *reader)
{
    static const char *const names[] = {"F", "L=", "L+", "L-", "Q", "QR", "SVECPSD"};
    fields *line = &reader->line;
    const span name = take_name(line);
    cbf_kind cone = CBF_FREE;
    while (cone < CBF_MATRIX && !span_is(name, names[cone])) {
        cone++;
    }
    if (cone == CBF_MATRIX) {
        return refuse_cone(line, name);
    }
    const int64_t size =
        fields_integer(line, "the cone's size", cone == CBF_ROTATED ? 2 : 0, MOST_ELEMENTS);
    const int64_t order = (int64_t)sqrt(2 * (double)size);
    if (cone == CBF_SVEC && order * (order + 1) / 2 != size) {
        return FIELDS_FAIL(line, "no triangle has %" PRId64 " entries", size);
    }
    return add_cone(reader, cone, cone == CBF_SVEC ? order : size);
}

static void read_cones(cbf_reader *reader)
{
    fields *line = &reader->line;
    const int64_t total = fields_integer(line, "the total size", 0, MOST_ELEMENTS);
    const int64_t count = fields_integer(line, "the number of cones", 0, MOST_ELEMENTS);
    fields_end(line, "the number of cones");
    for (int64_t k = 0; k < count && next_line(reader); k++) {
        read_cone(reader);
    }
    const int64_t sum = reader->model.lengths[reader->section->list];
    if (sum != total) {
        (void)FIELDS_FAIL(line, "the cones of %s have the total size %" PRId64 ", not %" PRId64,
                          reader->section->keyword, sum, total);
    }
}

static void read_orders(cbf_reader *reader)
{
    const int64_t count = read_count(&reader->line);
    for (int64_t k = 0; k < count && next_line(reader); k++) {
        add_cone(reader, CBF_MATRIX,
                 fields_integer(&reader->line, "the matrix's order", 1, MOST_ELEMENTS));
    }
}

/* These two sections may be there and be empty. */
static void refuse_integers(cbf_reader *reader)
{
    if (read_count(&reader->line) > 0) {
        (void)FIELDS_FAIL(&reader->line, "integer variables (INT) are not supported");
    }
}

static void refuse_power_cones(cbf_reader *reader)
{
    if (fields_integer(&reader->line, "the number of cones", 0, MOST_ELEMENTS) > 0) {
        (void)FIELDS_FAIL(&reader->line, "power cones (%s) are not supported",
                          reader->section->keyword);
    }
}

/* ---- The coefficients ---- */

/* The index of a scalar or a matrix of a list; 0 if there is no list. */
static int64_t read_index(cbf_reader *reader, cbf_list list)
{
    static const char *const names[] = {"the constraint", "the matrix constraint", "the variable",
                                        "the matrix variable"};
    if (list == CBF_LISTS) {
        return 0;
    }
    const cbf_model *model = &reader->model;
    const bool of_matrices = list == CBF_PSDCON || list == CBF_PSDVAR;
    const int64_t count = of_matrices ? cbf_model_cone_count(model, list) : model->lengths[list];
    if (count == 0) {
        (void)FIELDS_FAIL(&reader->line, "%s has not been declared", names[list]);
    }
    return fields_integer(&reader->line, names[list], 0, count - 1);
}

/* Reads a row and a column of a matrix, and returns their element of its list. */
static int64_t read_position(fields *line, const cbf_cone *matrix, bool *on_diagonal)
{
    const int64_t i = fields_integer(line, "the row", 0, matrix->size - 1);
    const int64_t j = fields_integer(line, "the column", 0, matrix->size - 1);
    *on_diagonal = i == j;
    return matrix->first + (i > j ? i * (i + 1) / 2 + j : j * (j + 1) / 2 + i);
}

static void read_coefficient(cbf_reader *reader)
{
    fields *line = &reader->line;
    const section *part = reader->section;
    const cbf_model *model = &reader->model;
    coefficient one = {.element = read_index(reader, part->list), .line = line->in->line};
    one.variable =
        part->variables == CBF_LISTS ? CBF_CONSTANT : read_index(reader, part->variables);
    if (line->in->code) {
        return;
    }
    bool on_diagonal = true;
    if (part->list == CBF_PSDCON) {
        one.element =
            read_position(line, cbf_model_cone(model, CBF_PSDCON, one.element), &on_diagonal);
    } else if (part->variables == CBF_PSDVAR) {
        one.variable =
            model->lengths[CBF_VAR] +
            read_position(line, cbf_model_cone(model, CBF_PSDVAR, one.variable), &on_diagonal);
    }
    /* In the inner product with a matrix variable, an entry's mirror image counts too. */
    const double factor = part->variables == CBF_PSDVAR && !on_diagonal ? 2 : 1;
    one.value = factor * fields_number(line, "the value");
    if (fields_end(line, "the value") && one.value != 0) {
        source_append(line->in, &reader->coefficients, &one, sizeof one);
    }
}

static int compare_coefficients(const void *first, const void *second)
{
    const coefficient *one = first;
    const coefficient *other = second;
    const int64_t difference = one->element != other->element     ? one->element - other->element
                               : one->variable != other->variable ? one->variable - other->variable
                                                                  : one->line - other->line;
    return (difference > 0) - (difference < 0);
}

/* CBF forbids giving a coefficient twice, since solvers differ on what that would mean. */
static void enter_coefficients(cbf_reader *reader, coefficient *all, size_t count)
{
    source *in = reader->line.in;
    const section *part = reader->section;
    qsort(all, count, sizeof *all, compare_coefficients);
    for (const coefficient *one = all; one < all + count && !in->code; one++) {
        if (one > all && one->element == one[-1].element && one->variable == one[-1].variable) {
            (void)SOURCE_FAIL(in, 0,
                              "lines %" PRId64 " and %" PRId64 " give the same coefficient of %s; "
                              "keep one of them",
                              one[-1].line, one->line, part->keyword);
        } else if (part->list == CBF_LISTS) {
            reader->model.c[one->variable] = one->value;
        } else {
            cbf_model_add(&reader->model, part->list, one->element, one->variable, one->value);
        }
    }
}

static void read_coefficients(cbf_reader *reader)
{
    store *all = &reader->coefficients;
    const int64_t count = cbf_model_begin(&reader->model) ? read_count(&reader->line) : 0;
    all->size = 0;
    for (int64_t k = 0; k < count && next_line(reader); k++) {
        read_coefficient(reader);
    }
    if (all->size > 0) {
        enter_coefficients(reader, all->data, all->size / sizeof(coefficient));
    }
}

static void read_offset(cbf_reader *reader)
{
    reader->model.offset = fields_number(&reader->line, "the objective's constant");
    fields_end(&reader->line, "the objective's constant");
}

/* ---- The file ---- */

static const section SECTIONS[] = {
    {"OBJSENSE", read_sense, CBF_LISTS, CBF_LISTS}, /* first, since it is required */
    {"VER", read_version, CBF_LISTS, CBF_LISTS},
    {"VAR", read_cones, CBF_VAR, CBF_LISTS},
    {"CON", read_cones, CBF_CON, CBF_LISTS},
    {"PSDVAR", read_orders, CBF_PSDVAR, CBF_LISTS},
    {"PSDCON", read_orders, CBF_PSDCON, CBF_LISTS},
    {"OBJACOORD", read_coefficients, CBF_LISTS, CBF_VAR},
    {"OBJFCOORD", read_coefficients, CBF_LISTS, CBF_PSDVAR},
    {"OBJBCOORD", read_offset, CBF_LISTS, CBF_LISTS},
    {"ACOORD", read_coefficients, CBF_CON, CBF_VAR},
    {"FCOORD", read_coefficients, CBF_CON, CBF_PSDVAR},
    {"BCOORD", read_coefficients, CBF_CON, CBF_LISTS},
    {"HCOORD", read_coefficients, CBF_PSDCON, CBF_VAR},
    {"DCOORD", read_coefficients, CBF_PSDCON, CBF_LISTS},
    {"INT", refuse_integers, CBF_LISTS, CBF_LISTS},
    {"POWCONES", refuse_power_cones, CBF_LISTS, CBF_LISTS},
    {"POW*CONES", refuse_power_cones, CBF_LISTS, CBF_LISTS}};

enum {
    SECTION_COUNT = sizeof SECTIONS / sizeof *SECTIONS
};

static bool read_sections(cbf_reader *reader)
{
    fields *line = &reader->line;
    bool seen[SECTION_COUNT] = {false};
    while (fields_next_line(line)) {
        const span keyword = take_name(line);
        if (span_is(keyword, "CHANGE")) {
            return FIELDS_FAIL(line, "a sequence of problems (CHANGE) is not supported");
        }
        int k = 0;
        while (k < SECTION_COUNT && !span_is(keyword, SECTIONS[k].keyword)) {
            k++;
        }
        if (k == SECTION_COUNT) {
            return FIELDS_FAIL(
                line, "%s is no supported keyword of CBF; is the count above it too small?",
                span_quote(keyword).text);
        }
        if (seen[k]) {
            return FIELDS_FAIL(line, "%s comes twice", SECTIONS[k].keyword);
        }
        seen[k] = true;
        reader->section = &SECTIONS[k];
        if (fields_end(line, "the keyword") && next_line(reader)) {
            SECTIONS[k].read(reader);
        }
    }
    return !line->in->code && (seen[0] || SOURCE_FAIL(line->in, 0, "OBJSENSE is missing"));
}

void cbf_read(source *in, cqsdo_problem **problem)
{
    cbf_reader reader = {.line = {in, span_of("")}, .model = {.in = in}};
    if (read_sections(&reader) && cbf_model_begin(&reader.model)) {
        cbf_model_problem(&reader.model, problem);
    }
    cqsdo_conic_destroy(reader.model.conic);
}
