"""A problem: the caller's matrices, copied into the C library."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arrays import (
    Array,
    Matrix,
    block_shape,
    dense,
    doubles,
    entries,
    indices,
    is_sparse,
    shape_of,
)
from ._labels import Labels
from ._library import COST, Handle, QFunction, call
from ._result import Result
from ._terms import Callback, Congruence, Explicit, Hadamard, Identity, Lyapunov, Term

# One matrix, for a problem of one block; else a mapping from block numbers to matrices.
Parts = Matrix | Mapping[int, Matrix]
Constraint = tuple[Parts, float] | tuple[Parts, str, float]

SENSES = {"=": 0, "==": 0, "<=": 1, ">=": 2}
IDENTITY = 0
KINDS = {Congruence: 1, Lyapunov: 2, Hadamard: 3}


@dataclass(frozen=True)
class Free:
    """In `blocks`: a vector of this many variables of either sign. Its Z is 0."""

    length: int

    def __post_init__(self) -> None:
        if operator.index(self.length) < 1:
            raise ValueError(f"a free block has at least one variable, not {self.length}")


class Problem:
    """Minimise ½ X•Q(X) + C•X + offset over X ⪰ 0, under linear constraints.

    Args:
        C: The linear cost: a matrix, or a mapping from block numbers to matrices. A diagonal
            block takes a vector. None is zero.
        constraints: Each is (A, b), or (A, sense, b) with the sense "=", "<=" or ">=". A has the
            same form as C.
        Q: A term, a function of block 0, or several of these to be summed. None is zero.
        blocks: The order of each block, negative for a diagonal one, or Free(length). By
            default, that of C.
        offset: A constant in the objective.
        lower, upper: Bounds on the entries of X: a number for all of them, a matrix, or a mapping
            from block numbers to either. NaN, or an entry that a sparse matrix does not store, is
            no bound. In y, their multipliers follow those of the constraints.
    """

    def __init__(
        self,
        C: Parts = None,
        constraints: Iterable[Constraint] = (),
        *,
        Q: Term | Iterable[Term] | None = None,
        blocks: Sequence[int | Free] | None = None,
        offset: float = 0.0,
        lower: Parts = None,
        upper: Parts = None,
    ) -> None:
        kinds = list(_sizes_of(C) if blocks is None else blocks)
        sizes = [-kind.length if isinstance(kind, Free) else operator.index(kind) for kind in kinds]
        handle = Handle("problem", "problem_create", len(sizes), indices(sizes))
        for block, kind in enumerate(kinds):
            if isinstance(kind, Free):
                call("problem_set_free", handle, block)
        self._adopt(handle, Labels.of_symmetric(C))
        self.set_offset(offset)
        if C is not None:
            self.set_C(C)
        self._add_constraints(constraints)
        self._add_bounds(lower, upper)
        if Q is not None:
            for term in Q if isinstance(Q, Iterable) else [Q]:
                self._add_term(Callback(term) if callable(term) else term)

    @property
    def blocks(self) -> tuple[int | Free, ...]:
        """The order of each block, negative for a diagonal one, or Free(length)."""
        return self._blocks

    @property
    def constraint_count(self) -> int:
        """The number of constraints, which is the length of y."""
        return int(call("problem_constraint_count", self._handle))

    def set_b(self, b: Matrix) -> None:
        """Replace all right-hand sides. A solver keeps its set-up."""
        self._require_idle()
        values = dense(b, "b", (self.constraint_count,))
        if not np.isfinite(values).all():
            raise ValueError("b has an entry that is not finite")
        for constraint, value in enumerate(values):
            call("problem_set_b", self._handle, constraint, value)

    def set_C(self, C: Parts) -> None:
        """Replace the given blocks of C, in turn. A solver keeps its set-up."""
        self._require_idle()
        self._set_parts(COST, C, "C")

    def set_offset(self, offset: float) -> None:
        """Replace the objective's constant. A solver keeps its set-up."""
        self._require_idle()
        call("problem_set_offset", self._handle, float(offset))

    def __repr__(self) -> str:
        name = type(self).__name__
        return f"<cqsdo.{name}: blocks {list(self.blocks)}, {self.constraint_count} constraints>"

    def _adopt(self, handle: Handle, labels: Labels) -> None:
        self._handle = handle
        self._labels = labels
        count = call("problem_block_count", handle)
        self._sizes = tuple(int(call("problem_block_size", handle, k)) for k in range(count))
        self._blocks = tuple(
            Free(-size) if call("problem_block_is_free", handle, k) else size
            for k, size in enumerate(self._sizes)
        )
        self._svec_length = sum(n * (n + 1) // 2 if n > 0 else -n for n in self._sizes)
        self._functions: list[Any] = []  # C holds pointers to these
        self._raised: list[BaseException] = []  # by them, and not yet passed on
        self._solves: list[None] = []  # one item for each running solve

    def _finish(self, result: Result, solution: Handle) -> Result:
        """Put a result in the caller's terms."""
        if (variables := call("conic_variable_count", self._handle)) >= 0:
            result.x, result.z = (
                np.empty(variables),
                np.empty(call("conic_row_count", self._handle)),
            )
            call("conic_result", self._handle, solution, doubles(result.x), doubles(result.z))
        result.X = self._labels.attach(result.X)
        result.Z = self._labels.attach(result.Z)
        return result

    @contextmanager
    def _solving(self) -> Iterator[None]:
        """Hold the problem still, and raise what a Q function raised in place of C's error."""
        self._solves.append(None)
        try:
            yield
        finally:
            self._solves.pop()
            if self._raised:
                error = self._raised[0]
                self._raised.clear()
                raise error from error.__cause__

    def _require_idle(self) -> None:
        if self._solves:
            raise RuntimeError("a problem cannot be changed while it is being solved")

    def _size(self, block: int) -> int:
        if not 0 <= operator.index(block) < len(self._blocks):
            raise ValueError(f"there is no block {block}: the last is {len(self._blocks) - 1}")
        return self._sizes[block]

    def _pass(self, matrix: Matrix, name: str, block: int) -> tuple[str, tuple[Any, ...]]:
        """The suffix of the C function that takes this block matrix, and its last arguments."""
        size = self._size(block)
        if is_sparse(matrix) and matrix.ndim == 2:
            return "entries", entries(matrix, name, abs(size))
        return "dense", (doubles(dense(self._labels.align(matrix, name), name, block_shape(size))),)

    def _set_parts(self, constraint: int, parts: Parts, name: str) -> None:
        if not _is_mapping(parts):
            if len(self._blocks) > 1:
                raise TypeError(f"{name} must map block numbers to matrices, as in {{0: matrix}}")
            parts = {0: parts}
        for block, matrix in parts.items():
            form, data = self._pass(matrix, name, block)
            call(f"problem_set_{form}", self._handle, constraint, block, *data)

    def _add_constraints(self, constraints: Iterable[Constraint]) -> None:
        for index, constraint in enumerate(constraints):
            match constraint:
                case (A, b):
                    sense = "="
                case (A, str(sense), b) if sense in SENSES:
                    pass
                case _:
                    raise ValueError(
                        f'constraint {index} must be (A, b), or (A, sense, b) with "=", "<=", ">="'
                    )
            call("problem_add_constraint", self._handle, SENSES[sense], float(b))
            self._set_parts(index, A, f"A of constraint {index}")

    def _add_bounds(self, lower: Parts, upper: Parts) -> None:
        lowers, uppers = self._by_block(lower, "lower"), self._by_block(upper, "upper")
        for block in sorted(lowers.keys() | uppers.keys()):
            below = self._bound(lowers.get(block), "lower", block)
            above = self._bound(uppers.get(block), "upper", block)
            sides = below.size, doubles(below), above.size, doubles(above)
            call("problem_add_bounds", self._handle, block, *sides)

    def _by_block(self, bounds: Parts, name: str) -> dict[int, Matrix]:
        if bounds is None:
            return {}
        if _is_mapping(bounds):
            return dict(bounds)
        if len(self._blocks) > 1 and shape_of(bounds):
            raise TypeError(f"{name} must be a number, or map block numbers to bounds")
        return dict.fromkeys(range(len(self._blocks)), bounds)

    def _bound(self, bound: Matrix, name: str, block: int) -> Array:
        """No value, one for all entries, or the block's dense form."""
        size = self._size(block)
        if bound is None:
            return np.empty(0)
        if not shape_of(bound):
            return dense(bound, name).reshape(1)
        if is_sparse(bound):
            stored = bound.tocoo(copy=True)
            stored.data = np.ones(stored.data.shape)
            bound = np.where(stored.toarray(), bound.toarray(), np.nan)
        return dense(self._labels.align(bound, name), name, block_shape(size))

    def _add_term(self, term: object) -> None:
        if isinstance(term, Identity):
            self._size(term.block)
            call("problem_add_q_dense", self._handle, IDENTITY, term.block, float(term.scale), None)
        elif isinstance(term, Congruence | Lyapunov | Hadamard):
            form, data = self._pass(term.matrix, f"the {type(term).__name__} matrix", term.block)
            kind = KINDS[type(term)]
            call(f"problem_add_q_{form}", self._handle, kind, term.block, float(term.scale), *data)
        elif isinstance(term, Explicit):
            self._add_explicit(term)
        elif isinstance(term, Callback):
            self._add_callback(term)
        else:
            raise TypeError("Q takes functions, and terms such as Congruence(U) or Hadamard(H)")

    def _add_explicit(self, term: Explicit) -> None:
        name = "the Explicit matrix"
        order = self._svec_length
        if is_sparse(term.matrix):
            data = entries(term.matrix, name, order)
        else:
            data = (order * order, None, None, doubles(dense(term.matrix, name, (order, order))))
        call("problem_add_q_explicit", self._handle, float(term.scale), *data)

    def _add_callback(self, term: Callback) -> None:
        shape = block_shape(self._size(term.block))
        raised = self._raised
        function = term.function

        def apply(_context: int, _n: int, x: Any, out: Any) -> int:
            try:
                # A copy, which the function may change or keep.
                value = function(np.ctypeslib.as_array(x, shape).copy())
                np.ctypeslib.as_array(out, shape)[...] = dense(value, "the value of Q", shape)
            except BaseException as error:
                raised.append(error)
                return 1
            return 0

        nearby = None if term.nearby is None else doubles(dense(term.nearby, "nearby", shape))
        pointer = QFunction(apply)
        self._functions.append(pointer)
        scale = float(term.scale)
        call("problem_add_q_callback", self._handle, term.block, scale, pointer, None, nearby)


def _is_mapping(parts: Parts) -> bool:
    return isinstance(parts, Mapping) and not is_sparse(parts)  # dok_array is a dict


def _sizes_of(C: Parts) -> list[int]:
    if C is None or (_is_mapping(C) and set(C) != set(range(len(C)))):
        raise ValueError("give `blocks`, unless C has every block")
    shapes = [shape_of(C[k]) for k in range(len(C))] if _is_mapping(C) else [shape_of(C)]
    if any(len(shape) not in (1, 2) for shape in shapes):
        raise ValueError("a block of C is a matrix, or a vector for a diagonal block")
    return [shape[0] if len(shape) == 2 else -shape[0] for shape in shapes]
