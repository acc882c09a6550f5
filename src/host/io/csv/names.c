#include "io/csv/names.h"

#include "base/hash.h"
#include "io/stream/number.h"

#include <string.h>

/* The digits of a label such as "2", "2. Age", "(2) Age" or R's "[,2]", and in `rest` what follows
 * them. They are empty for other labels, such as "2y" and "2.5". */
static span leading_number(const char *label, const char **rest)
{
    const char *begin = label + strspn(label, "([,");
    const char *end = begin + strspn(begin, "0123456789");
    const char *after = end + strspn(end, ".,:)]");
    const bool is_apart = after > end ? !number_is_digit(*after) : !*after || *after == ' ';
    *rest = after + strspn(after, " ");
    return (span){begin, is_apart ? end : begin};
}

span names_part(const char *label, name_part part)
{
    const char *rest = NULL;
    const span number = leading_number(label, &rest);
    if (part == NAME_WHOLE || span_length(number) == 0) {
        return span_of(label);
    }
    return part == NAME_AFTER_NUMBER && *rest ? span_of(rest) : number;
}

bool names_is_numbered(const char *label)
{
    const char *rest = NULL;
    return span_length(leading_number(label, &rest)) > 0;
}

bool names_agree(const char *one, const char *other)
{
    bool agree = false;
    for (name_part part = 0; part < NAME_PARTS; part++) {
        agree |= *one && span_equals(names_part(one, part), names_part(other, part),
                                     part == NAME_AFTER_NUMBER);
    }
    return agree;
}

bool names_is_statistic(const char *label)
{
    /* The first word of the label decides. The last two are the Greek letters alpha and omega. */
    static const char *const words[] = {
        "m",       "mean",       "means",    "average", "median",       "mdn",         "sd",
        "s.d",     "std",        "stddev",   "stdev",   "standard",     "se",          "variance",
        "vol",     "volatility", "n",        "obs",     "observations", "count",       "min",
        "minimum", "max",        "maximum",  "range",   "skew",         "skewness",    "kurtosis",
        "p",       "p-value",    "sig",      "alpha",   "cronbach",     "reliability", "cr",
        "ave",     "vif",        "\xCE\xB1", "\xCF\x89"};
    for (size_t k = 0; k < sizeof words / sizeof *words; k++) {
        /* strchr finds the NUL too, and E2 is the first byte of a curly apostrophe. */
        if (span_lower_case(*label) == span_lower_case(*words[k]) &&
            span_starts_with(span_of(label), words[k]) &&
            strchr(" .'(\xE2", label[strlen(words[k])])) {
            const char *rest = label + strlen(words[k]);
            return *rest != '.' || !number_is_digit(rest[1]); /* "N.1" is R's second variable N */
        }
    }
    return false;
}

/* ---- The dictionary ---- */

bool dictionary_create(pool *memory, int64_t capacity, dictionary *known)
{
    /* With half of the slots empty, a search takes a few steps. */
    int64_t size = 2;
    while (size < 2 * capacity) {
        size *= 2;
    }
    *known = (dictionary){.names = POOL_TAKE(memory, capacity, span), .mask = (uint64_t)size - 1};
    known->slots = POOL_TAKE(memory, size, int64_t);
    return !memory->failed;
}

/* The slot that holds the name, or the empty one where it belongs. */
static int64_t *slot_of(const dictionary *known, span name)
{
    uint64_t hash = 0;
    for (const char *at = name.begin; at < name.end; at++) {
        hash = hash_word(hash, (uint64_t)span_lower_case(*at));
    }
    int64_t *slot = &known->slots[hash & known->mask];
    while (*slot && !span_equals(known->names[*slot - 1], name, known->ignores_case)) {
        slot = &known->slots[++hash & known->mask];
    }
    return slot;
}

int64_t dictionary_add(dictionary *known, span name)
{
    int64_t *slot = slot_of(known, name);
    if (!*slot) {
        known->names[known->count] = name;
        *slot = ++known->count;
    }
    return *slot - 1;
}

int64_t dictionary_find(const dictionary *known, span name)
{
    return *slot_of(known, name) - 1;
}
