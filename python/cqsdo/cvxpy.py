"""cqsdo as a solver for CVXPY: `problem.solve(solver=CQSDO())`.

Importing this module needs CVXPY 1.9 or later, and so Python 3.11. The rest needs neither.
"""

from __future__ import annotations

import platform
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._conic import ConicProblem
from ._library import version
from ._problem import Free
from ._result import Result
from ._solver import Solver

try:
    import scipy.sparse
    from cvxpy import SolverError, settings
    from cvxpy.constraints import SOC, NonNeg, SvecPSD, Zero
    from cvxpy.reductions.solution import Solution, failure_solution
    from cvxpy.reductions.solvers import utilities
    from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
    from cvxpy.utilities.psd_utils import TriangleKind
except ImportError as error:
    raise ImportError(
        "cqsdo.cvxpy needs CVXPY 1.9 or later, which needs Python 3.11 or later (this is "
        f"{platform.python_version()}): pip install -U cvxpy"
    ) from error

__all__ = ["CQSDO"]

_STATUSES = {
    "optimal": settings.OPTIMAL,
    "inaccurate": settings.OPTIMAL_INACCURATE,
    "primal_infeasible": settings.INFEASIBLE,
    "dual_infeasible": settings.UNBOUNDED,
    "iteration_limit": settings.USER_LIMIT,
    "time_limit": settings.USER_LIMIT,
    "interrupted": settings.USER_LIMIT,
}


@dataclass
class _Outcome:
    """One solve. Its times are in seconds, and the second includes the first."""

    result: Result
    blocks: tuple[int | Free, ...]
    setup_time: float
    solve_time: float

    def can_start(self, problem: ConicProblem) -> bool:
        same_shape = (self.blocks, len(self.result.y)) == (problem.blocks, problem.constraint_count)
        return same_shape and self.result.status in ("optimal", "inaccurate")


class CQSDO(ConicSolver):  # type: ignore[misc]
    """Solves models with linear, second-order and semidefinite constraints.

    Args:
        options: Those of `cqsdo.Solver`, such as method, tol, max_iter, time_limit, backend and
            threads. Keywords of `Problem.solve` override them, except that CVXPY keeps `method`
            for itself.
    """

    MIP_CAPABLE = False
    BOUNDED_VARIABLES = True
    SUPPORTED_CONSTRAINTS = (Zero, NonNeg, SOC, SvecPSD)
    PSD_TRIANGLE_KIND = TriangleKind.UPPER
    PSD_SQRT2_SCALING = True

    def __init__(self, **options: Any) -> None:
        super().__init__()
        self._options = options

    # While solvers compare equal, CVXPY keeps the compiled problem, the warm start, and the first
    # of those solvers. So two with different options must differ.
    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and other._options == self._options

    def __hash__(self) -> int:
        return hash(type(self))

    def name(self) -> str:
        return "CQSDO"

    def import_solver(self) -> None:
        """The library was loaded with this module."""

    def supports_quad_obj(self) -> bool:
        return True

    def cite(self, data: Any) -> str:
        title = "{cqsdo}: a solver for convex quadratic semidefinite programs"
        return f"@misc{{cqsdo,\n  title = {{{title}}},\n  note = {{Version {version()}}}\n}}"

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """CVXPY's conic data, with the offset, and the counts that it gives a quadratic solver."""
        data, inverse_data = super().apply(problem)
        dims = data[self.DIMS]
        data.update(n_eq=dims.zero, n_ineq=dims.nonneg, offset=inverse_data[settings.OFFSET])
        return data, inverse_data

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: dict[str, Any] | None = None,
    ) -> _Outcome:
        began = time.perf_counter()
        try:
            problem = _problem_of(data)
        except (ValueError, MemoryError) as error:
            raise SolverError(f"cqsdo cannot take this problem: {error}") from error
        setup_time = time.perf_counter() - began
        options = self._options | solver_opts | ({"verbose": True} if verbose else {})
        options.pop("use_quad_obj", None)  # CVXPY's own
        if isinstance(limit := options.get("time_limit"), int | float) and limit > 0:
            options["time_limit"] = max(limit - setup_time, 0.0)
        cache = {} if solver_cache is None else solver_cache
        last = cache.get(self.name()) if warm_start else None
        start = last.result if last and last.can_start(problem) else None
        result = Solver(problem, **options).solve(start)
        if result.status not in _STATUSES:
            errors = ", ".join(f"{name} {error:.1e}" for name, error in result.errors.items())
            raise SolverError(f"cqsdo {result.status}: {result.message} (errors: {errors})")
        outcome = _Outcome(result, problem.blocks, setup_time, time.perf_counter() - began)
        cache[self.name()] = outcome
        return outcome

    def invert(self, solution: _Outcome, inverse_data: Any) -> Any:
        result = solution.result
        status = _STATUSES[result.status]
        statistics = {
            settings.SOLVE_TIME: solution.solve_time,
            settings.SETUP_TIME: solution.setup_time,
            settings.NUM_ITERS: result.iterations,
            settings.EXTRA_STATS: result,
        }
        duals = {}
        if status != settings.UNBOUNDED:
            constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
            duals = utilities.get_dual_values(result.z, utilities.extract_dual_value, constraints)
        if status not in settings.SOLUTION_PRESENT:
            return failure_solution(status, statistics, duals)
        primal = {inverse_data[self.VAR_ID]: result.x}
        return Solution(status, result.objective, primal, duals, statistics)


def _problem_of(data: dict[str, Any]) -> ConicProblem:
    """The bounds of variables become inequalities, after all of CVXPY's own rows."""
    dims = data[ConicSolver.DIMS]
    cones = [("zero", dims.zero), ("nonnegative", dims.nonneg)]
    cones += [("second-order", size) for size in dims.soc] + [("psd", size) for size in dims.psd]
    A, b = data[settings.A], data[settings.B]
    for sign, bounds in ((-1.0, data[settings.LOWER_BOUNDS]), (1.0, data[settings.UPPER_BOUNDS])):
        if bounds is not None and len(bounded := np.flatnonzero(sign * bounds != np.inf)):
            rows = sign * scipy.sparse.eye_array(A.shape[1], format="csr")[bounded]
            A = scipy.sparse.vstack([A, rows], format="csc")
            b = np.concatenate([b, sign * bounds[bounded]])
            cones.append(("nonnegative", len(bounded)))
    P, offset = data.get(settings.P), data["offset"]
    return ConicProblem(A, b, data[settings.C], cones, P=P, offset=offset)
