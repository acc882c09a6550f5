"""The correlation matrix nearest to a given one."""

from __future__ import annotations

import math
import warnings
from ctypes import byref, c_double
from typing import Any

import numpy as np

from ._arrays import Matrix, dense, doubles, shape_of
from ._labels import Labels
from ._library import Handle, call, fields
from ._problem import Problem
from ._result import Result
from ._solver import Solver, Start
from ._symmetry import as_square, restore_symmetry


class CorrelationProblem(Problem):
    """The problem of `nearest_correlation`, for a `Solver` and a sequence of N.

    `device` is a GPU that may factor and multiply a large metric while the problem is made.
    """

    def __init__(
        self,
        N: Matrix,
        *,
        weights: Matrix = None,
        metric: Matrix = None,
        fixed: Matrix = None,
        lower: Matrix = None,
        upper: Matrix = None,
        min_eig: float = 0.0,
        missing: str = "error",
        covariance: bool = False,
        free_diagonal: bool = False,
        symmetrise: str | None = None,
        device: int | None = None,
    ) -> None:
        N = as_square(N)
        shape = shape_of(N)
        if len(shape) != 2 or shape[0] != shape[1]:
            raise ValueError(f"N has shape {shape}, and must be a square matrix")
        if missing not in ("error", "free"):
            raise ValueError(f'missing is "error" or "free", not {missing!r}')
        self._shape = shape
        self._labels = Labels.of_symmetric(N)
        self._builder = Handle("ncm", "ncm_create", shape[0])
        if device is not None:
            self._set_number("device", device)
        self._set_number("min-eig", min_eig)
        self._set_number("missing-free", missing == "free")
        self._set_number("covariance", covariance)
        self._set_number("free-diagonal", free_diagonal)
        self._symmetrise = symmetrise
        for name, matrix in (("weights", weights), ("metric", metric), ("fixed", fixed)):
            if matrix is not None:
                self._set_matrix(name, matrix)
        for name, bound in (("lower", lower), ("upper", upper)):
            if bound is not None:
                is_matrix = shape_of(as_square(bound))
                (self._set_matrix if is_matrix else self._set_number)(name, bound)
        self._set_target(N)

    def set_N(self, N: Matrix) -> None:
        """Replace N by another of its order and labels. A solver keeps its set-up."""
        self._require_idle()
        self._set_target(N)

    def _set_target(self, N: Matrix) -> None:
        self._set_matrix("target", N)
        self._adopt(Handle(None, "ncm_problem", self._builder), self._labels)

    def _set_matrix(self, setting: str, matrix: Matrix) -> None:
        name = "N" if setting == "target" else setting
        values = dense(self._labels.align(as_square(matrix), name), name, self._shape)
        if setting == "target" and self._symmetrise is not None:
            values = values.copy()
            call("symmetrise", len(values), doubles(values), self._symmetrise.encode())
        try:
            call("ncm_set_matrix", self._builder, setting.encode(), doubles(values))
        except ValueError:
            # Most matrices are whole and symmetric, and are spared these passes.
            values = restore_symmetry(values, name)
        else:
            return
        call("ncm_set_matrix", self._builder, setting.encode(), doubles(values))

    def _set_number(self, setting: str, value: float) -> None:
        call("ncm_set_number", self._builder, setting.encode(), float(value))

    def _finish(self, result: Result, solution: Handle) -> Result:
        result.X = np.full(self._shape, math.nan)
        distance = c_double(math.nan)
        if not result.status.endswith("_infeasible"):
            call("ncm_result", self._builder, solution, doubles(result.X), byref(distance))
        report = fields(call("solution_report", solution))
        result.distance = distance.value
        result.distance_bound = report.get("distance_bound", math.nan)
        if "warning" in report:
            warnings.warn(report["warning"], stacklevel=1)
        return super()._finish(result, solution)


def nearest_correlation(
    N: Matrix,
    *,
    weights: Matrix = None,
    metric: Matrix = None,
    fixed: Matrix = None,
    lower: Matrix = None,
    upper: Matrix = None,
    min_eig: float = 0.0,
    missing: str = "error",
    covariance: bool = False,
    free_diagonal: bool = False,
    symmetrise: str | None = None,
    start: Start | None = None,
    **options: Any,
) -> Result:
    """Find the PSD matrix with a unit diagonal that is nearest to N.

    Args:
        N: A symmetric matrix, or one triangle of it, as each matrix below may be. A DataFrame's
            labels come back, and match the other matrices to it.
        weights: H ≥ 0, for the distance ‖H∘(X − N)‖.
        metric: W ⪰ 0, for the distance ‖W^½ (X − N) W^½‖.
        fixed: True where X keeps N's off-diagonal entry.
        lower: A bound on the off-diagonal entries: a number, or a matrix with NaN for none.
        upper: The same, from above.
        min_eig: The least eigenvalue that X may have.
        missing: "free" gives NaN entries of N no weight; "error" refuses them.
        covariance: Whether X keeps N's diagonal in place of a unit one.
        free_diagonal: Whether the diagonal is fitted too, which gives the nearest PSD matrix.
        symmetrise: For an N that is not symmetric: "average", "lower" or "upper".
        start: The result for a similar N.
        options: As for `Solver`.

    Returns:
        A result whose X is the matrix, at `distance` from N. Both are NaN if there is none.
    """
    problem = CorrelationProblem(
        N,
        weights=weights,
        metric=metric,
        fixed=fixed,
        lower=lower,
        upper=upper,
        min_eig=min_eig,
        missing=missing,
        covariance=covariance,
        free_diagonal=free_diagonal,
        symmetrise=symmetrise,
        device=None if options.get("backend") == "cpu" else options.get("device") or 0,
    )
    return Solver(problem, **options).solve(start)
