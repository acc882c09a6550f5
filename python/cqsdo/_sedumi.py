"""Problems in SeDuMi's form, from MAT-files: minimise cᵀx subject to Ax = b, x ∈ K."""

from __future__ import annotations

import gzip
import importlib
import io
import math
import warnings
import zlib
from ctypes import c_int
from pathlib import Path
from typing import Any

import numpy as np

from ._arrays import Array, Matrix, dense, indices
from ._conic import CONES, ConicProblem
from ._library import Handle
from ._result import Result

GZIP_MAGIC = b"\x1f\x8b"
# Free, non-negative, second-order, rotated second-order and PSD, in the order of their variables.
CONE_FIELDS = ("f", "l", "q", "r", "s")
UNSUPPORTED_FIELDS = {
    "e": "exponential cones",
    "p": "power cones",
    "z": "Hermitian blocks",
    **{f"{side}complex": "complex variables" for side in "xys"},
}
SQUARE_WARNING = (
    "A is square, so it is read as SeDuMi reads it: as the transpose, with a column for each "
    "constraint. Save that transpose under the name At to settle the matter"
)


def is_mat_file(path: Path) -> bool:
    """Whether a file is MATLAB's, by its suffix or its first bytes. A pipe is left unread."""
    if path.name.lower().removesuffix(".gz").endswith(".mat"):
        return True
    if not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(len(GZIP_MAGIC))
    try:
        with (gzip.open if start == GZIP_MAGIC else open)(path, "rb") as file:
            return bool(file.read(len(b"MATLAB")) == b"MATLAB")
    except (OSError, EOFError, zlib.error):
        return False  # the library's reader says what is wrong


def read_sedumi(path: Path) -> ConicProblem:
    """The problem of a MAT-file with A (or At), b, c and K. A result's x is SeDuMi's."""
    try:
        sparse = importlib.import_module("scipy.sparse")
    except ImportError as error:
        raise ImportError("reading a MAT-file needs SciPy: pip install scipy") from error
    data = path.read_bytes()
    try:
        return SedumiProblem(sparse, _load(data))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error
    except MemoryError as error:
        raise MemoryError(f"{path}: {error}") from error


class SedumiProblem(ConicProblem):
    """A result has SeDuMi's x, y and z, which hold each PSD block whole.

    z is c − Aᵀy, and on a PSD block the symmetric part of that.
    """

    def __init__(self, sparse: Any, variables: dict[str, Any]) -> None:
        sizes = _cone_sizes(sparse, variables["K"])
        length = sum(n * n if name == "s" else n for name in CONE_FIELDS for n in sizes[name])
        name = "A" if "A" in variables else "At"
        stored = variables[name]
        if stored.ndim != 2 or length not in stored.shape:
            raise ValueError(f"K describes {length} variables, but {name} has shape {stored.shape}")
        # SeDuMi takes the matrix for Aᵀ wherever its shape allows that.
        is_transposed = stored.shape[0] == length
        cones = _cones(sizes, equations=stored.shape[1 if is_transposed else 0])
        _check_sizes(cones, sum(sizes["f"]))
        A = _matrix(sparse, stored)
        if name == "A" and A.shape == (length, length) and (A != A.T).nnz:
            warnings.warn(SQUARE_WARNING, stacklevel=4)
        A = A.T if is_transposed else A
        b = _vector(sparse, variables["b"], "b", A.shape[0])
        c = _vector(sparse, variables["c"], "c", length)
        self._expand, self._into_cones = _maps(sparse, sizes)
        super().__init__(
            sparse.vstack([A @ self._expand, -self._into_cones]),
            np.concatenate([b, np.zeros(self._into_cones.shape[0])]),
            self._expand.T @ c,
            cones,
        )

    def _finish(self, result: Result, solution: Handle) -> Result:
        result = super()._finish(result, solution)
        assert result.z is not None
        of_equations, of_cones = np.split(result.z, [len(result.z) - self._into_cones.shape[0]])
        copies = self._expand.getnnz(axis=0)
        result.x = self._expand @ result.x
        result.y = -of_equations
        result.z = self._expand @ (self._into_cones.T @ of_cones / copies)
        return result


def _load(data: bytes) -> dict[str, Any]:
    """The variables A or At, b, c and K. Any others stay unread."""
    loadmat = importlib.import_module("scipy.io").loadmat
    try:
        file = io.BytesIO(gzip.decompress(data) if data[:2] == GZIP_MAGIC else data)
        found = loadmat(file, variable_names=["A", "At", "b", "c", "C", "K"])
    except NotImplementedError as error:
        raise ValueError("SciPy cannot read version 7.3; save the file with -v7") from error
    except MemoryError:
        raise
    except Exception as error:  # SciPy raises many kinds on a damaged file
        raise ValueError(f"it is not a MAT-file, or it is damaged: {error}") from error
    if "c" not in found and "C" in found:
        found["c"] = found["C"]
    needed = ("At" if "At" in found else "A", "b", "c", "K")
    if missing := [name for name in needed if name not in found]:
        raise ValueError(f"a SeDuMi problem has A (or At), b, c and K, but {missing[0]} is missing")
    return dict(found)


def _matrix(sparse: Any, values: Matrix) -> Any:
    """In doubles of this machine's byte order, whatever type MATLAB chose to store.

    It stays by columns, as in the file, since an index of the rows could be far larger than that.
    """
    if values.dtype.kind not in "biuf":
        raise ValueError(f"the data must be real numbers, but some have the type {values.dtype}")
    if not sparse.issparse(values):
        return sparse.csc_matrix(values.astype(np.float64))
    values.check_format(full_check=True)
    return sparse.csc_matrix(values, dtype=np.float64)


def _vector(sparse: Any, values: Matrix, name: str, length: int) -> Array:
    """SeDuMi takes a single 0, or [], for a vector of zeros."""
    matrix = _matrix(sparse, values)
    if max(matrix.shape) <= 1 and matrix.count_nonzero() == 0:
        return np.zeros(length)
    if sorted(matrix.shape) != sorted((1, length)):
        raise ValueError(f"{name} has shape {matrix.shape}, but A and K ask for {length} entries")
    return dense(matrix, name).ravel()


def _cone_sizes(sparse: Any, K: Any) -> dict[str, list[int]]:
    """The sizes in each of CONE_FIELDS. SeDuMi writes 0 or [] for none."""
    if not K.dtype.names or K.size != 1:
        raise ValueError("K must be a structure")
    sizes: dict[str, list[int]] = {name: [] for name in CONE_FIELDS}
    for name in set(K.dtype.names) & {*CONE_FIELDS, *UNSUPPORTED_FIELDS}:
        values = _matrix(sparse, K[name].item()).data
        values = values[values != 0]
        if len(values) and name in UNSUPPORTED_FIELDS:
            raise ValueError(f"{UNSUPPORTED_FIELDS[name]} (K.{name}) are not supported")
        least = 2 if name == "r" else 1
        if not (np.isfinite(values) & (values >= least) & (values == np.floor(values))).all():
            raise ValueError(f"K.{name} must hold whole numbers that are at least {least}")
        sizes[name] = [int(value) for value in values]
    return sizes


def _cones(sizes: dict[str, list[int]], equations: int) -> list[tuple[str, int]]:
    """The cones of the standard conic form: those of Ax = b, and then those of x ∈ K."""
    cones = [("zero", equations), ("nonnegative", sum(sizes["l"]))]
    cones += [("second-order", size) for size in sizes["q"] + sizes["r"]]
    return cones + [("psd", n) for n in sizes["s"]]


def _check_sizes(cones: list[tuple[str, int]], free: int) -> None:
    """Have the library refuse sizes beyond its limits or the memory, before arrays are that large.

    It does so when asked for an empty model.
    """
    confined = sum(n * (n + 1) // 2 if name == "psd" else n for name, n in cones[1:])
    kinds = (c_int * len(cones))(*(CONES[name] for name, _ in cones))
    sizes = indices([size for _, size in cones])
    Handle("conic", "conic_create", free + confined, len(cones), kinds, sizes)


def _maps(sparse: Any, sizes: dict[str, list[int]]) -> tuple[Any, Any]:
    """Describe x by variables v that hold one triangle of each PSD block.

    Returns E and F with x = E v and F v ∈ the standard cones.
    """
    free, signed = sum(sizes["f"]), sum(sizes["l"])
    scalars = free + signed + sum(sizes["q"]) + sum(sizes["r"])
    expand = [sparse.identity(scalars)]
    into_cones = [sparse.csr_matrix((0, free)), sparse.identity(signed + sum(sizes["q"]))]
    for size in sizes["r"]:
        # 2 x₀ x₁ ≥ ‖rest‖² says that (x₀ + x₁)/√2 ≥ ‖((x₀ − x₁)/√2, rest)‖.
        into_cones += [np.array([[1, 1], [1, -1]]) / math.sqrt(2), sparse.identity(size - 2)]
    for n in sizes["s"]:
        rows, columns = np.indices((n, n)).reshape(2, -1)
        larger = np.maximum(rows, columns)
        position = larger * (larger + 1) // 2 + np.minimum(rows, columns)
        expand.append(sparse.csr_matrix((np.ones(n * n), (np.arange(n * n), position))))
        into_cones.append(sparse.diags(np.sqrt(np.bincount(position))))
    return sparse.block_diag(expand, "csr"), sparse.block_diag(into_cones, "csr")
