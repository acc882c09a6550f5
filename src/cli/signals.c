#include "cli/signals.h"

#include "cli/summary.h"

#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stddef.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

/* One request can arrive twice: timeout(1) signals its child, and then the child's group. Only a
 * Ctrl-C that comes this much after the first is a second one. */
static const long SECOND_PRESS_MILLISECONDS = 500;

/* Reading may go on for so long after a signal, so that a short read still leads to a result. */
static const unsigned READING_GRACE_SECONDS = 1;

static atomic_bool reading;
static atomic_int json_descriptor;
static _Atomic(const signals_listener *) listeners[SIGNALS_MOST_SOLVERS];
static atomic_int handlers_at_work;
static atomic_long first_arrival; /* in milliseconds; 0 before any */

double signals_seconds(void)
{
    struct timespec clock;
    clock_gettime(CLOCK_MONOTONIC, &clock);
    return (double)clock.tv_sec + 1e-9 * (double)clock.tv_nsec;
}

static void handle(int number)
{
    long now = 1 + (long)(1000 * signals_seconds());
    long first = 0;
    bool repeated = !atomic_compare_exchange_strong(&first_arrival, &first, now);
    if (repeated && number == SIGINT && now - first > SECOND_PRESS_MILLISECONDS) {
        signal(SIGINT, SIG_DFL);
        raise(SIGINT);
    }
    if (!repeated && reading) {
        alarm(READING_GRACE_SECONDS);
    }
    handlers_at_work++;
    for (int slot = 0; slot < SIGNALS_MOST_SOLVERS; slot++) {
        const signals_listener *listener = listeners[slot];
        if (listener) {
            listener->interrupt(listener->context);
        }
    }
    handlers_at_work--;
}

static void install(int number, void (*handler)(int))
{
    struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESTART};
    sigemptyset(&action.sa_mask);
    sigaction(number, &action, NULL);
}

void signals_catch(void)
{
    install(SIGINT, handle);
    install(SIGTERM, handle);
}

static void say(int descriptor, const char *text)
{
    const ssize_t written = descriptor < 0 ? 0 : write(descriptor, text, strlen(text));
    (void)written; /* there is nowhere to report a failure */
}

static void abandon_reading(int number)
{
    (void)number;
    if (reading) {
        say(STDERR_FILENO, "cqsdo: interrupted while reading the input; nothing was written\n");
        say(json_descriptor, "{\"status\": \"interrupted\"}\n");
        _exit(SUMMARY_EXIT_INTERRUPTED);
    }
}

void signals_begin_reading(int json)
{
    install(SIGALRM, abandon_reading);
    json_descriptor = json;
    reading = true;
    signals_catch();
}

void signals_end_reading(void)
{
    reading = false;
}

bool signals_arrived(void)
{
    return first_arrival != 0;
}

int signals_listen(const signals_listener *listener)
{
    for (int slot = 0;; slot = (slot + 1) % SIGNALS_MOST_SOLVERS) {
        const signals_listener *none = NULL;
        if (atomic_compare_exchange_strong(&listeners[slot], &none, listener)) {
            return slot;
        }
    }
}

/* Waits for any handler on another thread, which may hold what the caller is about to destroy. */
void signals_release(int slot)
{
    listeners[slot] = NULL;
    while (handlers_at_work > 0) {
        sched_yield();
    }
}
