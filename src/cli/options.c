#include "cli/options.h"

#include "cli/failure.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef enum value_kind {
    FLAG,
    TEXT,
    NUMBER,
    WHOLE,
    MATRIX,
    NUMBER_OR_MATRIX
} value_kind;

/* Up to here a double holds every whole number. */
static const double LARGEST_WHOLE = 0x1p53 - 1;

static const struct {
    const char *name;
    value_kind kind;
    const char *placeholder;
    const char *help;
} TABLE[OPTION_COUNT] = {
    [OPTION_OUTPUT] = {"output", TEXT, "PATH",
                       "where to write, or - for standard output; -o for short"},
    [OPTION_N] = {"n", WHOLE, "N", "the order of X; for many-blocks, the number of blocks"},
    [OPTION_SEED] = {"seed", WHOLE, "S", "the seed of the random data (default 1)"},
    [OPTION_JOBS] = {"jobs", WHOLE, "N", "solves at a time (default: one a core, GPU or rank)"},
    [OPTION_NO_MPI] = {"no-mpi", FLAG, "", "work alone, even under mpirun or srun"},
    [OPTION_DISTRIBUTED] = {"distributed", FLAG, "",
                            "share one .npy matrix among the ranks of mpirun"},
    [OPTION_WEIGHTS] = {"weights", MATRIX, "H", "weigh each entry of X - N by that of H"},
    [OPTION_METRIC] = {"metric", MATRIX, "W", "measure W^(1/2) (X - N) W^(1/2)"},
    [OPTION_FIXED] = {"fixed", MATRIX, "MASK", "keep the entries of N where MASK is 1"},
    [OPTION_LOWER] = {"lower", NUMBER_OR_MATRIX, "L",
                      "least off-diagonal entries: a number or a matrix"},
    [OPTION_UPPER] = {"upper", NUMBER_OR_MATRIX, "U",
                      "greatest off-diagonal entries: a number or a matrix"},
    [OPTION_MIN_EIG] = {"min-eig", NUMBER, "A", "the least eigenvalue that X may have"},
    [OPTION_MISSING] = {"missing", TEXT, "free", "let the missing entries of N take any value"},
    [OPTION_SYMMETRISE] = {"symmetrise", TEXT, "RULE",
                           "for an N that is not symmetric: average, lower or upper"},
    [OPTION_FREE_DIAGONAL] = {"free-diagonal", FLAG, "",
                              "fit the diagonal too: the nearest PSD matrix"},
    [OPTION_COVARIANCE] = {"covariance", FLAG, "", "keep N's diagonal, in place of ones"},
    [OPTION_TOL] = {"tol", NUMBER, "T", "the largest error that is optimal (default 1e-8)"},
    [OPTION_MAX_ITER] = {"max-iter", NUMBER, "N", "stop after N iterations"},
    [OPTION_TIME_LIMIT] = {"time-limit", NUMBER, "SECONDS",
                           "stop after this time, reading included"},
    [OPTION_METHOD] = {"method", TEXT, "NAME",
                       "auto (default), predictor-corrector, dual-newton, splitting,\n"
                       "full-nt, darvay, long-step, safeguarded or freund"},
    [OPTION_THETA] = {"theta", NUMBER, "X", "the method's theta"},
    [OPTION_SIGMA] = {"sigma", NUMBER, "X", "the method's sigma"},
    [OPTION_GAMMA] = {"gamma", NUMBER, "X", "the method's gamma"},
    [OPTION_GAMMA_UPPER] = {"gamma-upper", NUMBER, "X", "the upper edge of its neighbourhood"},
    [OPTION_VARIANT] = {"variant", TEXT, "NAME", "of safeguarded: modified (default) or original"},
    [OPTION_DIRECTION] = {"direction", TEXT, "NAME", "auto (default), nt or hkm"},
    [OPTION_NEWTON] = {"newton", TEXT, "NAME", "auto (default), structured or dense"},
    [OPTION_BACKEND] = {"backend", TEXT, "NAME", "auto (default), cpu or cuda"},
    [OPTION_DEVICE] = {"device", NUMBER, "N", "which GPU, counted from 0"},
    [OPTION_THREADS] = {"threads", NUMBER, "N", "CPU threads of a solve"},
    [OPTION_SOLUTION] = {"solution", TEXT, "FILE", "also write the solution, for a later --start"},
    [OPTION_START] = {"start", TEXT, "SOLUTION", "start near the solution of a similar problem"},
    [OPTION_CHECKPOINT] = {"checkpoint", TEXT, "FILE", "save the state as the solve goes"},
    [OPTION_CHECKPOINT_EVERY] = {"checkpoint-every", NUMBER, "SECONDS",
                                 "how often; 0 is each iteration, which is also the\n"
                                 "default while that costs under a tenth of the time"},
    [OPTION_RESUME] = {"resume", TEXT, "FILE", "go on from a checkpoint"},
    [OPTION_TRACE] = {"trace", TEXT, "FILE", "write each iteration's record as CSV"},
    [OPTION_JSON] = {"json", FLAG, "", "print the result as JSON"},
    [OPTION_QUIET] = {"quiet", FLAG, "", "print no progress"},
    [OPTION_HELP] = {"help", FLAG, "", "print this help"},
};

const char *options_name(option id)
{
    return TABLE[id].name;
}

static bool spells(const char *word, size_t length, const char *name)
{
    return strlen(name) == length && strncmp(word, name, length) == 0;
}

/* OPTION_COUNT if the first `length` characters of the word are no option. */
static option find(const char *word, size_t length)
{
    if (spells(word, length, "-o")) {
        return OPTION_OUTPUT;
    }
    if (spells(word, length, "-h")) {
        return OPTION_HELP;
    }
    for (option id = 0; id < OPTION_COUNT && word[1] == '-'; id++) {
        if (spells(word + 2, length - 2, TABLE[id].name)) {
            return id;
        }
    }
    return OPTION_COUNT;
}

static cqsdo_code store(arguments *given, option id, const char *text, char *message)
{
    char *end = NULL;
    double number = strtod(text, &end);
    if (end == text || *end != '\0') {
        number = NAN;
    }
    if (TABLE[id].kind == NUMBER && isnan(number)) {
        return FAIL(message, CQSDO_ERROR_USAGE, "--%s needs a number, not '%s'", TABLE[id].name,
                    text);
    }
    bool whole = number >= 0 && number <= LARGEST_WHOLE && number == floor(number);
    if (TABLE[id].kind == WHOLE && !whole) {
        return FAIL(message, CQSDO_ERROR_USAGE,
                    "--%s needs a whole number from 0 to %.0f, not '%s'", TABLE[id].name,
                    LARGEST_WHOLE, text);
    }
    given->text[id] = text;
    given->number[id] = number;
    return CQSDO_OK;
}

/* Takes "--flag", "--name=value" or "--name value", and leaves the cursor on its last word. */
static cqsdo_code take_option(char ***cursor, option_set allowed, arguments *given, char *message)
{
    const char *word = **cursor;
    size_t length = strcspn(word, "=");
    option id = find(word, length);
    if (id == OPTION_COUNT || !(allowed & OPTIONS_ONE(id))) {
        return FAIL(message, CQSDO_ERROR_USAGE, "%s has no option '%.*s'", given->argv[1],
                    (int)length, word);
    }
    const char *value = word[length] == '=' ? word + length + 1 : NULL;
    if (TABLE[id].kind == FLAG) {
        return value ? FAIL(message, CQSDO_ERROR_USAGE, "--%s takes no value", TABLE[id].name)
                     : store(given, id, "", message);
    }
    const char *next = (*cursor)[1];
    if (!value && next && strncmp(next, "--", 2) != 0) {
        value = next;
        ++*cursor;
    }
    if (!value || *value == '\0') {
        return FAIL(message, CQSDO_ERROR_USAGE, "%.*s needs a value: %s", (int)length, word,
                    TABLE[id].placeholder);
    }
    return store(given, id, value, message);
}

bool options_is_stream(const char *path)
{
    return path && strcmp(path, "-") == 0;
}

bool options_writes_stream(const arguments *given)
{
    return options_is_stream(given->text[OPTION_OUTPUT]) ||
           options_is_stream(given->text[OPTION_SOLUTION]) ||
           options_is_stream(given->text[OPTION_TRACE]);
}

static int count_input_streams(const arguments *given)
{
    int count = 0;
    for (int k = 0; k < given->operand_count; k++) {
        count += options_is_stream(given->operands[k]);
    }
    for (option id = 0; id < OPTION_COUNT; id++) {
        const bool is_input =
            options_names_matrix(given, id) || id == OPTION_START || id == OPTION_RESUME;
        count += is_input && options_is_stream(given->text[id]);
    }
    return count;
}

/* Checks the rules between options, which the library never sees together. */
static cqsdo_code check_together(const arguments *given, char *message)
{
    const char *const *text = given->text;
    if (text[OPTION_MISSING] && strcmp(text[OPTION_MISSING], "free") != 0) {
        return FAIL(message, CQSDO_ERROR_USAGE, "--missing takes 'free', not '%s'",
                    text[OPTION_MISSING]);
    }
    if (count_input_streams(given) > 1) {
        return FAIL(message, CQSDO_ERROR_USAGE, "only one input can be -, the standard input");
    }
    const bool is_batch = strcmp(given->argv[1], "batch") == 0;
    if (is_batch && (count_input_streams(given) > 0 || options_writes_stream(given))) {
        return FAIL(message, CQSDO_ERROR_USAGE, "batch needs files and a folder, and cannot use -");
    }
    if (options_is_stream(text[OPTION_CHECKPOINT])) {
        return FAIL(message, CQSDO_ERROR_USAGE, "--checkpoint needs a file, and cannot use -");
    }
    if (text[OPTION_CHECKPOINT_EVERY] && !text[OPTION_CHECKPOINT]) {
        return FAIL(message, CQSDO_ERROR_USAGE, "--checkpoint-every needs --checkpoint");
    }
    if (given->number[OPTION_CHECKPOINT_EVERY] < 0) {
        return FAIL(message, CQSDO_ERROR_USAGE, "--checkpoint-every cannot be negative");
    }
    return CQSDO_OK;
}

cqsdo_code options_parse(char **argv, option_set allowed, arguments *given, char *message)
{
    size_t word_count = 1;
    while (argv[word_count]) {
        word_count++;
    }
    *given = (arguments){.argv = argv, .operands = calloc(word_count, sizeof(const char *))};
    if (!given->operands) {
        return FAIL_MEMORY(message);
    }
    for (option id = 0; id < OPTION_COUNT; id++) {
        given->number[id] = NAN;
    }
    bool only_operands = false;
    for (char **cursor = argv + 2; *cursor; cursor++) {
        const char *word = *cursor;
        if (only_operands || word[0] != '-' || word[1] == '\0') {
            given->operands[given->operand_count++] = word;
        } else if (strcmp(word, "--") == 0) {
            only_operands = true;
        } else {
            cqsdo_code code = take_option(&cursor, allowed, given, message);
            if (code != CQSDO_OK) {
                return code;
            }
        }
    }
    return check_together(given, message);
}

void options_release(arguments *given)
{
    free(given->operands);
    given->operands = NULL;
}

bool options_names_matrix(const arguments *given, option id)
{
    value_kind kind = TABLE[id].kind;
    return given->text[id] &&
           (kind == MATRIX || (kind == NUMBER_OR_MATRIX && isnan(given->number[id])));
}

void options_default(arguments *given, option id, double number)
{
    if (!given->text[id]) {
        given->text[id] = "";
        given->number[id] = number;
    }
}

cqsdo_code options_configure(const arguments *given, cqsdo_solver *solver, char *message)
{
    cqsdo_code code = CQSDO_OK;
    for (option id = 0; id < OPTION_COUNT && code == CQSDO_OK; id++) {
        if (!given->text[id] || !(OPTIONS_SOLVER & OPTIONS_ONE(id))) {
            continue;
        }
        code = TABLE[id].kind == NUMBER
                   ? cqsdo_solver_set_number(solver, TABLE[id].name, given->number[id], message)
                   : cqsdo_solver_set_text(solver, TABLE[id].name, given->text[id], message);
    }
    return code;
}

void options_print_help(option_set allowed)
{
    const int help_column = 29;
    for (option id = 0; id < OPTION_COUNT; id++) {
        if (!(allowed & OPTIONS_ONE(id))) {
            continue;
        }
        int column = printf("  --%s %s", TABLE[id].name, TABLE[id].placeholder);
        for (const char *line = TABLE[id].help; *line != '\0'; column = 0) {
            int length = (int)strcspn(line, "\n");
            printf("%*s %.*s\n", help_column - column, "", length, line);
            line += length + (line[length] == '\n');
        }
    }
}
