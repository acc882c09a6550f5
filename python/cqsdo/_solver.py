"""Runs the C solver, with Python's options, exceptions and Ctrl-C."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import Future
from types import GeneratorType
from typing import Any

import numpy as np

from ._arrays import Array, Matrix, block_shape, dense
from ._library import Fields, Handle, Monitor, call, field_reader, fields
from ._problem import Constraint, Free, Parts, Problem
from ._result import ERRORS, Point, Result
from ._signals import interruptibly
from ._terms import Term

# An earlier result, or (X, y, Z) with X and Z in the form that a result has them.
Start = Result | tuple[Matrix, Matrix, Matrix]

# Up to this many variables and constraints, an iteration takes milliseconds. Ctrl-C can then wait
# for the next record, which spares the solve a thread that might take longer to start.
BRIEF_SIZE = 500

# A monitor whose context is a generator, to which it sends each record.
_SEND = Monitor(GeneratorType.send)


class Solver:
    """Solves one problem, again and again as its b, C or N changes, with one set-up.

    Args:
        problem: The problem, which several solvers may share.
        verbose: Whether to print a line an iteration on standard error.
        monitor: Receives the record of each iteration; returning True interrupts the solve.
        options: Those of the command, with underscores: method, backend, tol, max_iter,
            time_limit, threads, device, theta, and so on.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        verbose: bool = False,
        monitor: Callable[[Fields], bool | None] | None = None,
        **options: float | str | None,
    ) -> None:
        if not isinstance(problem, Problem):
            raise TypeError(f"a Solver takes a Problem, not {type(problem).__name__}")
        self._problem = problem
        self._verbose = verbose
        self._monitor = monitor
        self._options = options
        self._busy = threading.Lock()
        self._handle = self._create()

    def solve(self, start: Start | None = None) -> Result:
        """Solve the problem as it now stands, from scratch or from near `start`."""

        def stop(future: Future[Result]) -> None:
            self.interrupt()
            future.exception()  # waits for the end
            # Had the solve ended just before, the interruption would wait for the next.
            self._handle = self._create()

        problem = self._problem
        calls_python = self._monitor is not None or problem._functions
        if not calls_python and problem._svec_length + problem.constraint_count <= BRIEF_SIZE:
            return self._solve(start)
        return interruptibly(lambda: self._solve(start), stop)

    def interrupt(self) -> None:
        """From any thread: end the running solve, or else the next, as "interrupted"."""
        call("solver_interrupt", self._handle)

    def _create(self) -> Handle:
        handle = Handle("solver", "solver_create", self._problem._handle)
        for name, value in self._options.items():
            option = name.replace("_", "-").encode()
            if isinstance(value, str):
                call("solver_set_text", handle, option, value.encode())
            elif value is not None:
                call("solver_set_number", handle, option, float(value))
        return handle

    def _solve(self, start: Start | None) -> Result:
        if not self._busy.acquire(blocking=False):
            raise RuntimeError("this Solver is already solving: make one for each thread")
        try:
            with self._problem._solving():
                first = None if start is None else _start_solution(self._problem, start)
                call("solver_set_start", self._handle, first)
                solution, history = self._run()
                return self._problem._finish(_result(self._problem, solution, history), solution)
        finally:
            self._busy.release()

    def _run(self) -> tuple[Handle, list[Fields]]:
        history: list[Fields] = []
        raised: list[BaseException] = []
        observer = self._observe(history, raised)
        next(observer)
        call("solver_set_monitor", self._handle, _SEND, observer)
        solution = Handle("solution", "solve", self._handle)
        if raised:
            raise raised[0]
        return solution, history

    def _observe(
        self, history: list[Fields], raised: list[BaseException]
    ) -> Generator[bool, int, None]:
        """Receives each record, and yields whether to stop.

        Python handles a signal as soon as C calls it. A function would not have reached its `try`
        by then, and ctypes would drop the exception; a generator resumes inside it.
        """
        stop = False
        read = None
        while True:
            try:
                while True:
                    report = yield stop
                    read = read or field_reader(report)
                    history.append(record := read(report))
                    if self._verbose:
                        print(_log_line(record), file=sys.stderr, flush=True)
                    stop = bool(raised or (self._monitor is not None and self._monitor(record)))
            except GeneratorExit:
                return
            except BaseException as error:
                raised.append(error)
                stop = True


def solve(
    C: Problem | Parts = None,
    constraints: Iterable[Constraint] = (),
    *,
    Q: Term | Iterable[Term] | None = None,
    blocks: Sequence[int | Free] | None = None,
    offset: float = 0.0,
    lower: Parts = None,
    upper: Parts = None,
    start: Start | None = None,
    **options: Any,
) -> Result:
    """Solve a `Problem`, or the one that these arguments describe, with `Solver`'s options."""
    if not isinstance(C, Problem):
        C = Problem(C, constraints, Q=Q, blocks=blocks, offset=offset, lower=lower, upper=upper)
    elif constraints or offset or any(given is not None for given in (Q, blocks, lower, upper)):
        raise TypeError("a Problem already has its constraints, bounds, Q, blocks and offset")
    return Solver(C, **options).solve(start)


def _log_line(record: Fields) -> str:
    errors = "  ".join(f"{name} {record[f'{name}_error']:.1e}" for name in ERRORS)
    line = f"{record['iteration']:4.0f}  objective {record['objective']: .9e}  {errors}"
    return f"{line}  {record['note']}".rstrip()


def _views(problem: Problem, solution: Handle) -> Point:
    """The solution's own arrays, valid as long as it is."""

    def blocks(getter: str) -> list[Array]:
        return [
            np.ctypeslib.as_array(call(getter, solution, block), block_shape(size))
            for block, size in enumerate(problem._sizes)
        ]

    m = problem.constraint_count
    y = np.ctypeslib.as_array(call("solution_y", solution), (m,)) if m else np.empty(0)
    return blocks("solution_x"), y, blocks("solution_z")


def _start_solution(problem: Problem, start: Start) -> Handle:
    if isinstance(start, Result):
        X, y, Z = start._point
    else:
        X, y, Z = start
        if len(problem.blocks) == 1:
            X, Z = [problem._labels.align(X, "X")], [problem._labels.align(Z, "Z")]
    if not len(X) == len(Z) == len(problem.blocks):
        raise ValueError(f"the start's X and Z must each have {len(problem.blocks)} blocks")
    solution = Handle("solution", "solution_create", problem._handle)
    own_X, own_y, own_Z = _views(problem, solution)
    for name, owns, values in (("X", own_X, X), ("y", [own_y], [y]), ("Z", own_Z, Z)):
        for own, value in zip(owns, values, strict=True):
            own[...] = dense(value, f"the start's {name}", own.shape)
    return solution


def _result(problem: Problem, solution: Handle, history: list[Fields]) -> Result:
    X, y, Z = _views(problem, solution)
    X, y, Z = [block.copy() for block in X], y.copy(), [block.copy() for block in Z]
    report = fields(call("solution_report", solution))
    return Result(
        status=call("status_name", call("solution_status", solution)).decode(),
        X=X[0] if len(X) == 1 else X,
        y=y,
        Z=Z[0] if len(Z) == 1 else Z,
        objective=report["objective"],
        dual_objective=report["dual_objective"],
        errors={name: report[f"{name}_error"] for name in ERRORS},
        iterations=int(report["iterations"]),
        seconds=report["seconds"],
        method=report["method"],
        backend=report["backend"],
        message=report["message"],
        history=history,
        _point=(X, y, Z),
    )
