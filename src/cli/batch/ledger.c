#include "cli/batch/ledger.h"

#include "cli/failure.h"
#include "cli/summary.h"

static void show_progress(const ledger *book, const json_t *entry)
{
    const char *problem = json_string_value(json_object_get(entry, "problem"));
    const char *status = json_string_value(json_object_get(entry, "status"));
    const char *cause = json_string_value(json_object_get(entry, "message"));
    const json_t *seconds = json_object_get(entry, "seconds");
    fprintf(stderr, "[%d/%d] ", book->reported, book->count);
    if (!seconds) {
        fprintf(stderr, "error: %s\n", cause);
    } else if (json_is_true(json_object_get(entry, "skipped"))) {
        fprintf(stderr, "%s: %s, from an earlier run\n", problem, status);
    } else {
        fprintf(stderr, "%s: %s in %.3g s\n", problem, status, json_number_value(seconds));
    }
}

static void enter(ledger *book, const char *line)
{
    puts(line);
    fflush(stdout);
    json_t *entry = json_loads(line, 0, NULL);
    int exit_code =
        entry ? (int)json_integer_value(json_object_get(entry, "exit_code")) : CQSDO_ERROR_MEMORY;
    book->reported++;
    book->skipped += json_is_true(json_object_get(entry, "skipped"));
    book->failed += exit_code >= CQSDO_ERROR_USAGE;
    book->interrupted += exit_code == SUMMARY_EXIT_INTERRUPTED;
    if (exit_code > book->worst_exit_code) {
        book->worst_exit_code = exit_code;
    }
    if (entry && !book->quiet) {
        show_progress(book, entry);
    }
    json_decref(entry);
}

int ledger_exchange(ledger *book, const char *line, bool wants_more)
{
    if (*line != '\0') {
        enter(book, line);
    }
    return wants_more && book->handed_out < book->count ? book->handed_out++ : LEDGER_NONE;
}

int ledger_close(const ledger *book, char *message)
{
    int unfinished = book->count - book->reported + book->interrupted;
    if (!book->quiet) {
        fprintf(stderr, "%d solved, %d skipped, %d failed, %d unfinished\n",
                book->count - book->skipped - book->failed - unfinished, book->skipped,
                book->failed, unfinished);
    }
    if (book->reported < book->handed_out) {
        return FAIL_MEMORY(message);
    }
    if (unfinished > 0) {
        return SUMMARY_EXIT_INTERRUPTED;
    }
    failure_describe(message, "%d of %d inputs failed", book->failed, book->count);
    return book->worst_exit_code;
}
