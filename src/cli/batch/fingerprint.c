#include "cli/batch/fingerprint.h"

#include <jansson.h>
#include <zlib.h>

#include <limits.h>
#include <math.h>
#include <string.h>

/* FNV-1a. The records and file names of earlier runs hold its values, so it cannot change. */
static const uint64_t FNV_PRIME = UINT64_C(0x100000001b3);

static uint64_t mix(uint64_t hash, int byte)
{
    return (hash ^ (unsigned char)byte) * FNV_PRIME;
}

uint64_t fingerprint_text(uint64_t hash, const char *text)
{
    for (; *text != '\0'; text++) {
        hash = mix(hash, *text);
    }
    return mix(hash, 0);
}

/* A file, unpacked, whose bytes go into the hash as they are read. One that cannot be read counts
 * as empty: its reader will fail too, and say why. */
typedef struct stream {
    gzFile file;
    uint64_t hash;
} stream;

/* Passes over zero bytes, so that the ASCII in UTF-16 reads as it does in UTF-8. */
static int next_byte(stream *input)
{
    int byte = 0;
    while (byte == 0) {
        byte = input->file ? gzgetc(input->file) : EOF;
        input->hash = mix(input->hash, byte);
    }
    return byte;
}

static uint64_t fingerprint_file(uint64_t hash, const char *path)
{
    stream input = {gzopen(path, "rb"), hash};
    while (next_byte(&input) != EOF) {
    }
    gzclose(input.file);
    return input.hash;
}

/* Reads the next JSON string, with its quotes and escapes; false at the end of the file. */
static bool next_literal(stream *input, char literal[PATH_MAX])
{
    int byte = 0;
    while (byte != '"' && byte != EOF) {
        byte = next_byte(input);
    }
    size_t length = 0;
    bool escaped = false;
    while (byte != EOF) {
        if (length + 1 < PATH_MAX) {
            literal[length++] = (char)byte;
        }
        if (byte == '"' && length > 1 && !escaped) {
            break;
        }
        escaped = byte == '\\' && !escaped;
        byte = next_byte(input);
    }
    literal[length] = '\0';
    return byte != EOF;
}

static uint64_t fingerprint_neighbour(uint64_t hash, const char *path, const char *literal)
{
    json_t *value = json_loads(literal, JSON_DECODE_ANY, NULL);
    const char *name = json_string_value(value);
    if (name) {
        const char *slash = strrchr(path, '/');
        int folder_length = slash && name[0] != '/' ? (int)(slash + 1 - path) : 0;
        char neighbour[PATH_MAX];
        snprintf(neighbour, sizeof neighbour, "%.*s%s", folder_length, path, name);
        hash = fingerprint_file(hash, neighbour);
    }
    json_decref(value);
    return hash;
}

/* A scan for the key "file" is one pass in constant memory, where a parse would double the cost of
 * reading a large problem. */
uint64_t fingerprint_input(uint64_t hash, const char *path)
{
    stream input = {gzopen(path, "rb"), hash};
    char literal[PATH_MAX];
    bool names_file = false;
    while (next_literal(&input, literal)) {
        if (names_file) {
            input.hash = fingerprint_neighbour(input.hash, path, literal);
        }
        names_file = !names_file && strcmp(literal, "\"file\"") == 0;
    }
    gzclose(input.file);
    return input.hash;
}

uint64_t fingerprint_options(uint64_t hash, const arguments *given, option_set set)
{
    for (option id = 0; id < OPTION_COUNT; id++) {
        if (!given->text[id] || !(set & OPTIONS_ONE(id))) {
            continue;
        }
        hash = fingerprint_text(hash, options_name(id));
        if (options_names_matrix(given, id)) {
            hash = fingerprint_file(hash, given->text[id]);
        } else {
            char number[32];
            snprintf(number, sizeof number, "%a", given->number[id]);
            hash = fingerprint_text(hash, isnan(given->number[id]) ? given->text[id] : number);
        }
    }
    return hash;
}
