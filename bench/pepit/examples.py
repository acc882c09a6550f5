"""Runs the examples of PEPit, which bounds an algorithm's worst case by a small, degenerate SDP.

Each example runs to its end with cqsdo as its solver. Its first SDP is also given to the peers. A
time runs from CVXPY's compiled data to the solver's answer, so it includes each solver's set-up.
"""

import argparse
import ast
import contextlib
import io
import math
import statistics
import time
import warnings
from collections import Counter
from dataclasses import dataclass, field
from fnmatch import fnmatch
from pathlib import Path
from typing import Any
from unittest import mock

import cvxpy as cp
import PEPit
from cqsdo.cvxpy import CQSDO

EXAMPLES = Path(PEPit.__file__).parent / "examples"
PEERS = {"Clarabel": ("CLARABEL", {}), "SCS": ("SCS", {"eps_abs": 1e-7, "eps_rel": 1e-7})}
ONCE_OVER = 0.3  # seconds past which one run is enough
AGREEMENT = 1e-5  # relative to 1 + the value; Clarabel often has no more digits here


@dataclass
class Run:
    seconds: float
    status: str
    value: float
    iterations: int


@dataclass
class Example:
    name: str
    runs: dict[str, Run] = field(default_factory=dict)
    theory: float | None = None  # an upper bound on the value, which is often tight

    def agrees(self) -> bool:
        ours = self.runs["cqsdo"].value
        others = [run.value for name, run in self.runs.items() if name != "cqsdo"] + [self.theory]
        return any(v is not None and abs(ours - v) <= AGREEMENT * (1 + abs(v)) for v in others)


def measure(problem: Any, solver: Any, options: dict[str, Any], repeats: int) -> Run:
    data, chain, inverse = problem.get_problem_data(solver, solver_opts=options)
    times: list[float] = []
    try:
        while len(times) < repeats and sum(times) < ONCE_OVER:
            began = time.perf_counter()
            answer = chain.solver.solve_via_data(data, False, False, dict(options), {})
            times.append(time.perf_counter() - began)
        problem.unpack_results(answer, chain, inverse)
    except cp.SolverError:
        return Run(time.perf_counter() - began, "failed", math.nan, 0)
    return Run(min(times), problem.status, problem.value, problem.solver_stats.num_iters)


def with_steps(path: Path, steps: int | None) -> ast.Module | None:
    """The example's source, for so many steps of its algorithm. None if it takes no such number."""
    tree = ast.parse(path.read_text("utf-8"))
    calls = [node for node in ast.walk(tree.body[-1]) if isinstance(node, ast.Call)]
    counts = [word for call in calls for word in call.keywords if word.arg == "n"]
    if steps is None:
        return tree
    for word in counts:
        word.value = ast.Constant(steps)
    return ast.fix_missing_locations(tree) if counts else None


def run_example(path: Path, source: ast.Module, arguments: argparse.Namespace) -> Example:
    example = Example(f"{path.parent.name}/{path.stem}")
    solve = cp.Problem.solve

    def solve_with_all(problem: Any, **_: Any) -> Any:
        if not example.runs:
            for name in arguments.peers:
                solver, options = PEERS[name]
                limit = {"time_limit_secs" if name == "SCS" else "time_limit": arguments.time_cap}
                example.runs[name] = measure(problem, solver, options | limit, arguments.repeats)
            example.runs["cqsdo"] = measure(problem, CQSDO(), {}, arguments.repeats)
        return solve(problem, solver=CQSDO())

    names: dict[str, Any] = {"__name__": "__main__"}
    with (
        mock.patch.object(cp.Problem, "solve", solve_with_all),
        contextlib.redirect_stdout(io.StringIO()),
        # An example may assert on its number of steps, or list a parameter for each step.
        contextlib.suppress(cp.SolverError, AssertionError, IndexError),
    ):
        exec(compile(source, path, "exec"), names)
    example.theory = names.get("theoretical_tau")
    return example


def summarise(examples: list[Example]) -> None:
    print("\n| solver | statuses | median iterations | seconds | times cqsdo's |")
    print("|---|---|--:|--:|--:|")
    ours = statistics.geometric_mean(example.runs["cqsdo"].seconds for example in examples)
    for name in reversed(examples[0].runs):
        runs = [example.runs[name] for example in examples]
        statuses = ", ".join(f"{n} {s}" for s, n in Counter(r.status for r in runs).most_common())
        iterations = statistics.median(run.iterations for run in runs)
        seconds = statistics.geometric_mean(run.seconds for run in runs)
        print(f"| {name} | {statuses} | {iterations:g} | {seconds:.3g} | {seconds / ours:.2f} |")
    apart = [example.name for example in examples if not example.agrees()]
    print(f"\nValues that neither a peer nor the theory confirms: {', '.join(apart) or 'none'}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="*", help="of the examples' file names")
    parser.add_argument("--steps", type=int, help="of each algorithm; default: the example's own")
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=list(PEERS))
    parser.add_argument("--repeats", type=int, default=5, help="of which the fastest counts")
    parser.add_argument("--time-cap", type=float, default=10, help="seconds, for a peer")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")  # CVXPY warns of each inaccurate answer

    examples = []
    for path in sorted(EXAMPLES.glob("*/[!_]*.py")):
        source = fnmatch(path.stem, arguments.pattern) and with_steps(path, arguments.steps)
        if source and (example := run_example(path, source, arguments)).runs:
            examples.append(example)
            cells = (
                f"{n} {r.status} {r.value:.8g} {r.seconds:.2g} s" for n, r in example.runs.items()
            )
            print(example.name, *cells, f"theory {example.theory}", sep="; ", flush=True)
    if not examples:
        parser.error("no example matches")
    summarise(examples)


if __name__ == "__main__":
    main()
