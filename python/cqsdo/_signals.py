"""Lets Ctrl-C through while C is at work."""

from __future__ import annotations

import contextvars
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from ._library import set_thread_limit, thread_limit

T = TypeVar("T")

# A signal does not wake the main thread if it comes just before a wait, or goes to another thread.
# So the main thread never waits longer than this.
SIGNAL_CHECK_SECONDS = 0.05


def interruptibly(work: Callable[[], T], stop: Callable[[Future[T]], None] | None = None) -> T:
    """The result of `work`, which runs in a thread of its own if this is the main one.

    Python handles signals only in the main thread, and only outside C. If a handler raises while
    `work` is running, `stop` must end it and wait for the future. Without `stop`, the work is left
    to finish unseen, so it must change nothing that the caller can reach.
    """
    if threading.current_thread() is not threading.main_thread():
        return work()
    # The future is made first, since Ctrl-C can come while the thread is being started.
    future: Future[T] = Future()
    threads = thread_limit()

    def run() -> None:
        set_thread_limit(threads)
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(work())
            except BaseException as error:
                future.set_exception(error)

    try:
        context = contextvars.copy_context()
        threading.Thread(None, context.run, "cqsdo", [run], daemon=stop is None).start()
        while not future.done():
            wait([future], SIGNAL_CHECK_SECONDS)
        return future.result()
    except BaseException:
        if not future.cancel() and not future.done() and stop is not None:
            stop(future)
        raise
