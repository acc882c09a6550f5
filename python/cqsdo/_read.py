"""Problems from files."""

from __future__ import annotations

import os
from pathlib import Path

from ._labels import Labels
from ._library import Handle
from ._problem import Problem
from ._sedumi import is_mat_file, read_sedumi
from ._signals import interruptibly


def read(path: str | os.PathLike[str]) -> Problem:
    """Read a problem from an SDPA sparse, CBF, JSON or SeDuMi file, gzipped or not.

    SeDuMi's MAT-files need SciPy. The path "-" is standard input, for the other formats.
    """
    if path != "-":
        os.stat(path)  # for FileNotFoundError and its kin
        if is_mat_file(file := Path(os.fsdecode(path))):
            return read_sedumi(file)
    problem = Problem.__new__(Problem)
    made = interruptibly(lambda: Handle("problem", "read_problem", os.fsencode(path)))
    problem._adopt(made, Labels())
    return problem
