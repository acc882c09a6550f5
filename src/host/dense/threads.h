/* Decides how many threads our OpenMP loops and the BLAS use, and keeps the BLAS from hanging.
 *
 * OpenBLAS waits for ever if OpenMP gives it fewer threads than it asked for, if its team was lost
 * in a fork, or if it cannot map a buffer. So every call of the BLAS and every parallel loop lies
 * between threads_limit and threads_restore, and every call of the BLAS has borrowed its buffers.
 * The CPU back end and host_algebra.h see to that. */
#ifndef CQSDO_DENSE_THREADS_H
#define CQSDO_DENSE_THREADS_H

#include <cqsdo/cqsdo.h>

#include <stdbool.h>
#include <stddef.h>

/* Readies the BLAS for this process, or fails if `ulimit -v` leaves it no room. Whatever creates a
 * problem or a builder calls it, so that no later use of the BLAS has to fail. */
cqsdo_code threads_prepare(char *message);

/* What threads_limit found, for threads_restore to put back. */
typedef struct thread_setting {
    bool entered;
    int most;
    bool adaptive;
    int openmp_threads;
    int openmp_dynamic;
} thread_setting;

/* Gives the calling thread's work so many threads, as far as OpenMP can supply them. With 0 it gets
 * OpenMP's number, less the cores that other processes keep busy. Pairs of these calls nest, and an
 * inner one can only lower the number. */
thread_setting threads_limit(int threads);
void threads_restore(thread_setting previous);

/* Bracket one operation that calls the BLAS. Under `ulimit -v`, the first waits until OpenBLAS has
 * a mapped buffer for each thread of the caller's team. No other call here waits for another
 * caller.
 *
 * That cannot deadlock, because an operation ends without help: it runs no callback or monitor, and
 * borrows nothing more. Nested pairs take no buffers, and threads_limit does nothing inside them.
 * Each worker of the operation's team makes such a pair too, and uses the buffers of its leader. */
void threads_borrow_buffers(void);
void threads_return_buffers(void);

/* Bracket an operation of about so many multiplications that may be outside any solve. They stand
 * for threads_limit(0), threads_for and the loan of buffers. */
thread_setting threads_enter_blas(double work);
void threads_leave_blas(thread_setting previous);

/* Announces an operation of about so many multiplications, and returns how many threads a loop of
 * ours should take for it. Only here does the number of threads adapt to the machine's load. */
int threads_for(double work);

/* The same for a pass over so many values. Outside threads_limit and threads_restore it is 1, so
 * such a pass may be called from anywhere. */
int threads_for_pass(int64_t count);

/* The most threads that threads_limit(0) gives. */
int threads_available(void);
void threads_describe_blas(char *text, size_t size);

#endif
