"""Triangles and nearly symmetric matrices, by the rules that the command has for its files."""

from __future__ import annotations

from collections.abc import Sized

import numpy as np

from ._arrays import Array, Matrix, dense

# Relative to two mirror entries or, if larger, to their diagonal. Data has often been through
# single precision, or been printed to six decimals.
ROUNDING_NOISE = 16 * float(np.finfo(np.float32).eps)


def as_square(matrix: Matrix) -> Matrix:
    """Give a triangle the shape of its matrix, with the rest missing. Anything else is returned."""
    if isinstance(matrix, list | tuple) and all(isinstance(row, Sized) for row in matrix):
        return _pad_rows(matrix)
    if hasattr(matrix, "iloc") and hasattr(matrix, "columns"):
        return _add_end_labels(matrix)
    return matrix


def restore_symmetry(values: Array, name: str) -> Array:
    """Mirror a triangle whose counterpart is wholly missing, or average away rounding."""
    known, mirror = ~np.isnan(values), values.T
    if not (np.tril(known, -1).any() and np.triu(known, 1).any()):
        return np.where(known, values, mirror)
    root = np.sqrt(np.abs(np.nan_to_num(np.diag(values), posinf=0, neginf=0)))
    scale = np.maximum(np.maximum(np.abs(values), np.abs(mirror)), np.outer(root, root))
    same = (values == mirror) | ~(known | known.T)
    with np.errstate(invalid="ignore"):
        close = np.isfinite(scale) & (np.abs(values - mirror) <= ROUNDING_NOISE * scale)
        average: Array = values / 2 + mirror / 2
    if not (same | close).all():
        i, j = np.argwhere(~(same | close))[0]
        advice = '; if that is meant, symmetrise="average", "lower" or "upper" says what to keep'
        raise ValueError(
            f"{name} is not symmetric: ({i}, {j}) is {values[i, j]}, but ({j}, {i}) is "
            f"{values[j, i]}{advice if name == 'N' else ''}"
        )
    return average


def _pad_rows(rows: Matrix) -> Matrix:
    """Rows of lengths 1 to n are a lower triangle, and those of lengths n to 1 an upper one."""
    n, lengths = len(rows), [len(row) for row in rows]
    rising = list(range(1, n + 1))
    if n < 2 or lengths not in (rising, rising[::-1]):
        return rows
    square = np.full((n, n), np.nan)
    for i, row in enumerate(rows):
        square[i, slice(i + 1) if lengths == rising else slice(i, n)] = dense(row, "a row")
    return square


def _add_end_labels(frame: Matrix) -> Matrix:
    """A triangle without its diagonal lacks one row and one column, so its labels are shifted."""
    rows, columns = ([str(label) for label in axis] for axis in (frame.index, frame.columns))
    if len(rows) != len(columns) or len(rows) < 2 or set(rows) == set(columns):
        return frame
    known = frame.notna().to_numpy()
    if rows[:-1] == columns[1:] and not np.triu(known, 1).any():
        names = [frame.columns[0], *frame.index]
        return frame.set_axis(names[:-1], axis=1).reindex(index=names, columns=names)
    if rows[1:] == columns[:-1] and not np.tril(known, -1).any():
        return _add_end_labels(frame.T).T
    return frame
