"""The caller's matrices, from NumPy, SciPy, pandas or a GPU, as arrays that C can read.

C sees only pointers, so every shape is checked here.
"""

from __future__ import annotations

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._library import Doubles, Indices, call

Array = NDArray[np.float64]
# Anything array-like, a SciPy sparse matrix, a DataFrame, or an array on a GPU.
Matrix = Any
Shape = tuple[int, ...]

WORD = 8  # bytes in a double
# As for dense data in the library: what rounding leaves, relative to the largest entry.
SYMMETRY_TOLERANCE = 1e-9


def block_shape(size: int) -> Shape:
    """The shape of a block's dense form; a negative size is a diagonal block."""
    return (size, size) if size > 0 else (-size,)


def is_sparse(matrix: Matrix) -> bool:
    """Whether this is one of SciPy's sparse types, found without importing SciPy."""
    return hasattr(type(matrix), "tocoo")


def shape_of(matrix: Matrix) -> Shape:
    """The shape, without a copy from the GPU."""
    if hasattr(matrix, "__cuda_array_interface__"):
        return tuple(matrix.__cuda_array_interface__["shape"])
    return tuple(np.shape(matrix))


def dense(matrix: Matrix, name: str, shape: Shape | None = None) -> Array:
    """A contiguous float64 array on the host. Masked and missing entries become NaN."""
    if hasattr(matrix, "__cuda_array_interface__"):
        matrix = _from_device(matrix.__cuda_array_interface__, name)
    elif is_sparse(matrix):
        matrix = matrix.toarray()
    if np.iscomplexobj(matrix):
        raise TypeError(f"{name} is complex, and must be real")
    if isinstance(matrix, np.ma.MaskedArray):
        matrix = np.ma.filled(matrix.astype(np.float64), np.nan)
    elif hasattr(matrix, "iloc"):
        matrix = matrix.to_numpy()
    if (pandas := sys.modules.get("pandas")) and (matrix := np.asarray(matrix)).dtype == object:
        matrix = np.where(pandas.isna(matrix), np.nan, matrix)
    array = np.asarray(matrix, dtype=np.float64, order="C")
    if shape is not None:
        _require_shape(array.shape, name, shape)
    return array


def doubles(array: Array) -> Any:
    """A pointer that keeps its array alive."""
    return array.ctypes.data_as(Doubles)


def indices(values: Any) -> Any:
    """A pointer to 64-bit integers, which keeps them alive."""
    return np.ascontiguousarray(values, dtype=np.int64).ctypes.data_as(Indices)


def entries(matrix: Matrix, name: str, order: int) -> tuple[int, Any, Any, Any]:
    """The count, rows, columns and values of a symmetric sparse matrix's upper triangle."""
    _require_shape(matrix.shape, name, (order, order))
    coo = matrix.tocoo()
    data = dense(coo.data, name)
    if not np.isfinite(data).all():
        raise ValueError(f"{name} has an entry that is not finite")
    first = np.minimum(coo.row, coo.col).astype(np.int64)
    places, place = np.unique(first * order + np.maximum(coo.row, coo.col), return_inverse=True)
    rows, columns = np.divmod(places, order)
    upper = np.bincount(place, data * (coo.row <= coo.col))
    lower = np.bincount(place, data * (coo.row >= coo.col))
    apart = np.abs(upper - lower) > SYMMETRY_TOLERANCE * np.abs(data).max(initial=0)
    if apart.any():
        k = apart.argmax()
        i, j = rows[k], columns[k]
        raise ValueError(
            f"{name} is not symmetric: ({i}, {j}) is {upper[k]}, but ({j}, {i}) is {lower[k]}"
        )
    return len(places), indices(rows), indices(columns), doubles(upper / 2 + lower / 2)


def _require_shape(actual: Shape, name: str, shape: Shape) -> None:
    if actual != shape:
        raise ValueError(f"{name} has shape {actual}, and must have shape {shape}")


def _from_device(interface: dict[str, Any], name: str) -> NDArray[Any]:
    """Copy all the bytes that a device array spans, and view them as it does."""
    if interface.get("mask") is not None:
        raise ValueError(f"{name} is a masked device array: fill it with NaN first")
    shape, dtype = tuple(interface["shape"]), np.dtype(interface["typestr"])
    if dtype.kind not in "biufc":
        raise TypeError(f"{name} holds {dtype}, and must hold numbers")
    contiguous = np.empty(shape, dtype)
    if contiguous.size == 0:
        return contiguous
    strides = interface.get("strides") or contiguous.strides
    extents = [stride * (length - 1) for stride, length in zip(strides, shape, strict=True)]
    before = -sum(extent for extent in extents if extent < 0)
    span = sum(map(abs, extents)) + dtype.itemsize
    data = _download(interface["data"][0] - before, span, interface.get("stream"))
    return np.ndarray(shape, dtype, data, before, strides)


def _download(address: int, size: int, stream: int | None) -> NDArray[np.uint8]:
    """Bytes from a GPU, after the work that is queued on the stream."""
    # The library copies whole doubles, so a ragged end takes a second copy that overlaps the
    # first. Less than one double comes with its neighbours, in the aligned words that hold it.
    lead = address % WORD if size < WORD else 0
    length = size if size >= WORD else -(-(lead + size) // WORD) * WORD
    data = np.empty(length, np.uint8)
    copies = [(0, length // WORD)] + [(length - WORD, 1)] * (length % WORD != 0)
    for offset, count in copies:
        call("cuda_download", data.ctypes.data + offset, address - lead + offset, count, stream)
    return data[lead : lead + size]
