"""Models in the standard conic form, which the C library turns into problems."""

from __future__ import annotations

from collections.abc import Sequence
from ctypes import c_int
from typing import Any

import numpy as np

from ._arrays import Matrix, dense, doubles, indices, shape_of
from ._labels import Labels
from ._library import Handle, call
from ._problem import Problem
from ._signals import interruptibly

CONES = {"zero": 0, "nonnegative": 1, "second-order": 2, "psd": 3}

# A model with up to this many rows, columns and non-zeros is built in milliseconds, for which
# Ctrl-C can wait.
BRIEF_SIZE = 10_000


class ConicProblem(Problem):
    """Minimise ½ xᵀPx + cᵀx + offset subject to b − Ax ∈ K. A result has the model's x and z.

    Args:
        A: One of SciPy's sparse matrices, with a column for each variable.
        cones: The factors of K in the order of their rows, each as a name in CONES and a size. The
            size of a PSD cone is its order, and its rows are svec.
        P: A symmetric sparse matrix, of which the upper triangle is read. None is zero.
        maximise: Whether the objective is maximised.
    """

    def __init__(
        self,
        A: Matrix,
        b: Matrix,
        c: Matrix,
        cones: Sequence[tuple[str, int]],
        *,
        P: Matrix = None,
        offset: float = 0.0,
        maximise: bool = False,
    ) -> None:
        height, variables = shape_of(A)
        rows = sum(size * (size + 1) // 2 if name == "psd" else size for name, size in cones)
        if rows != height:
            raise ValueError(f"the cones have {rows} rows, but A has {height}")
        kinds = (c_int * len(cones))(*(CONES[name] for name, _ in cones))
        sizes = indices([size for _, size in cones])
        model = Handle("conic", "conic_create", variables, len(cones), kinds, sizes)
        b = dense(b, "b", (height,))
        call("conic_set_constraints", model, *_pass(*_entries(A)), doubles(b))
        if P is not None:
            i, j, values = _entries(P)
            upper = slice(None) if (i <= j).all() else i <= j
            call("conic_set_quadratic", model, *_pass(i[upper], j[upper], values[upper]))
        c = dense(c, "c", (variables,))
        call("conic_set_objective", model, doubles(c), float(offset), int(maximise))

        # The bare pointer, so that the problem does not keep the model's copy of the data alive.
        def build() -> Handle:
            return Handle("problem", "conic_problem", model._as_parameter_)

        size = height + variables + A.nnz + (0 if P is None else P.nnz)
        self._adopt(build() if size <= BRIEF_SIZE else interruptibly(build), Labels())


def _entries(matrix: Matrix) -> tuple[Matrix, Matrix, Matrix]:
    """The rows, columns and values, by columns. CVXPY's matrices need no copy for that."""
    csc = matrix.tocsc()
    return csc.indices, np.repeat(np.arange(csc.shape[1]), np.diff(csc.indptr)), csc.data


def _pass(rows: Matrix, columns: Matrix, values: Matrix) -> tuple[int, Any, Any, Any]:
    return len(values), indices(rows), indices(columns), doubles(dense(values, "a sparse matrix"))
