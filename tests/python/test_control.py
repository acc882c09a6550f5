"""Exceptions from callbacks, Ctrl-C, threads and the lifetime of handles."""

import gc
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import cqsdo
import numpy as np
import pytest
from cqsdo._conic import ConicProblem

PATIENCE = 60


class Planted(Exception):
    pass


@pytest.mark.parametrize("failing_call", [1, 20])
def test_an_exception_in_q_propagates_and_the_solver_survives(symmetric, project, failing_call):
    calls = []

    def Q(X):
        calls.append(None)
        if len(calls) == failing_call:
            raise Planted
        return X

    N = symmetric(30)
    solver = cqsdo.Solver(cqsdo.Problem(-N, Q=Q))
    with pytest.raises(Planted):
        solver.solve()
    assert solver.solve().objective == pytest.approx(-(np.linalg.norm(project(N)) ** 2) / 2)


def test_a_monitor_stops_the_solve_or_raises(symmetric, capsys):
    def fail(_record):
        raise Planted

    N = symmetric(20)
    result = cqsdo.nearest_correlation(N, monitor=lambda r: r["iteration"] == 1, verbose=True)
    assert (result.status, len(result.history)) == ("interrupted", 2)
    assert len(capsys.readouterr().err.splitlines()) == 2
    with pytest.raises(Planted):
        cqsdo.nearest_correlation(N, monitor=fail)


@pytest.mark.parametrize("receiver", [threading.main_thread, threading.current_thread])
def test_ctrl_c_ends_the_solve_and_the_solver_survives(symmetric, receiver):
    """The system may hand the signal to any thread of the process."""
    records = []
    interrupted = threading.Event()

    class WatchedSolver(cqsdo.Solver):
        def interrupt(self):
            super().interrupt()
            interrupted.set()

    def press_ctrl_c_once(record):
        records.append(record)
        if len(records) == 1:
            signal.pthread_kill(receiver().ident, signal.SIGINT)
            interrupted.wait(PATIENCE)

    problem = cqsdo.CorrelationProblem(symmetric(20))
    solver = WatchedSolver(problem, method="predictor-corrector", monitor=press_ctrl_c_once)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            solver.solve()
    finally:
        signal.signal(signal.SIGINT, previous)
    before_the_interruption = len(records)
    result = solver.solve()
    assert result.status == "optimal"
    assert before_the_interruption < result.iterations


@pytest.mark.filterwarnings("error")  # ctypes reports an exception that it drops
def test_a_signal_ends_a_small_solve_in_the_calling_thread(symmetric):
    """The solve would take minutes. Each signal comes at another moment, most of them within C."""

    def fail(*_):
        assert threading.active_count() == threads
        raise Planted

    threads = threading.active_count()
    problem = cqsdo.CorrelationProblem(symmetric(20))
    solver = cqsdo.Solver(problem, method="full-nt", theta=1e-6, max_iter=10**7)
    previous = signal.signal(signal.SIGVTALRM, fail)
    try:
        for _ in range(10):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.02)
            with pytest.raises(Planted):
                solver.solve()
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)


def test_ctrl_c_does_not_wait_for_a_model_to_be_built(monkeypatch):
    sparse = pytest.importorskip("scipy.sparse")
    n = cqsdo._conic.BRIEF_SIZE
    build = cqsdo._library._functions["conic_problem"]
    raised, built = threading.Event(), threading.Event()

    def slow_build(*arguments):
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        raised.wait(PATIENCE)
        code = build(*arguments)
        if code == 0:
            built.set()
        return code

    monkeypatch.setitem(cqsdo._library._functions, "conic_problem", slow_build)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            ConicProblem(-sparse.eye(n), np.zeros(n), np.ones(n), [("nonnegative", n)])
    finally:
        signal.signal(signal.SIGINT, previous)
    assert not built.is_set()
    gc.collect()
    raised.set()
    assert built.wait(PATIENCE / 10)


def test_python_runs_while_c_solves(symmetric):
    solver = cqsdo.Solver(cqsdo.CorrelationProblem(symmetric(200)), method="predictor-corrector")
    seen = threading.Event()

    def solve_until_seen():
        while not seen.is_set():
            solver.solve()

    def is_in_c(thread):
        frame = sys._current_frames()[thread.ident]
        return frame.f_code.co_name == "call" and frame.f_locals["name"] == "solve"

    worker = threading.Thread(target=solve_until_seen)
    worker.start()
    deadline = time.monotonic() + PATIENCE
    try:
        while not is_in_c(worker):
            assert time.monotonic() < deadline
            time.sleep(0.001)
    finally:
        seen.set()
        worker.join()


def test_threads_share_a_problem(symmetric):
    problem = cqsdo.CorrelationProblem(symmetric(30))
    with ThreadPoolExecutor(3) as pool:
        distances = [result.distance for result in pool.map(cqsdo.solve, [problem] * 6)]
    assert distances == pytest.approx([cqsdo.solve(problem).distance] * 6)


def test_what_is_being_solved_cannot_be_changed_or_solved_again(symmetric):
    problem = cqsdo.CorrelationProblem(symmetric(5))
    with pytest.raises(RuntimeError, match="while it is being solved"):
        cqsdo.solve(problem, monitor=lambda _: problem.set_N(np.eye(5)))
    solver = cqsdo.Solver(problem, monitor=lambda _: solver.solve())
    with pytest.raises(RuntimeError, match="already solving"):
        solver.solve()


def test_a_solver_keeps_its_problem_and_a_result_needs_neither():
    solver = cqsdo.Solver(cqsdo.Problem(-np.eye(3), Q=lambda X: 2 * X))
    gc.collect()
    result = solver.solve()
    del solver
    gc.collect()
    np.testing.assert_allclose(result.X, np.eye(3) / 2, atol=1e-6)
