"""Checks that the sources keep to the layers of docs/architecture.md, and prints what does not.

    python3 scripts/layers.py [CHECKOUT]

A module is a source file together with the header of the same name."""

import re
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from os.path import normpath
from pathlib import Path
from typing import NamedTuple

PUBLIC = "include"

# From the top down. Each may include itself and those after it.
HOST = [
    f"src/host/{name}"
    for name in (
        *("io", "builders", "solver", "method", "newton", "algebra", "presolve"),
        *("verify", "problem", "cone", "backend", "dense", "base"),
    )
]

# What each layer may include, beside itself and the public headers.
BELOW = {layer: HOST[k + 1 :] for k, layer in enumerate(HOST)} | {
    PUBLIC: [],
    "src/cli": [],
    "src/distributed": HOST,
    "src/cuda": ["src/host/backend", "src/host/base"],
}

# Where the compiler looks for a header, after the folder of the file that includes it.
SEARCH_PATH = "src/host", "src", PUBLIC
MOST_SOURCES = 14


class Include(NamedTuple):
    file: Path
    line: int
    header: Path


def layer_of(file: Path) -> str | None:
    return next((layer for layer in BELOW if file.is_relative_to(layer)), None)


def includes(root: Path, files: list[Path]) -> Iterator[Include]:
    """Those of the project's own headers, however they are spelt."""
    known = set(files)
    for file in files:
        for number, line in enumerate((root / file).read_text().splitlines(), 1):
            if match := re.match(r'\s*#\s*include\s*(["<])(.+?)[">]', line):
                folders = (file.parent, *SEARCH_PATH) if match[1] == '"' else SEARCH_PATH
                candidates = (Path(normpath(Path(folder, match[2]))) for folder in folders)
                if header := next((path for path in candidates if path in known), None):
                    yield Include(file, number, header)


def misplaced_files(files: list[Path]) -> Iterator[str]:
    for folder in sorted({file.parent for file in files if not layer_of(file)}):
        yield f"{folder}: is in no layer; add it to docs/architecture.md and scripts/layers.py"
    for folder, count in Counter(file.parent for file in files if file.suffix == ".c").items():
        if count > MOST_SOURCES:
            yield f"{folder}: has {count} .c files, and may have {MOST_SOURCES}"


def upward_includes(edges: list[Include]) -> Iterator[str]:
    for file, line, header in edges:
        layer, other = layer_of(file), layer_of(header)
        if layer and other not in (layer, PUBLIC, *BELOW[layer]):
            yield f"{file}:{line}: includes {header}, but {layer} may not use {other}"


def circles(edges: list[Include]) -> Iterator[str]:
    """Each circle that is found is cut at one place, so that the next can be."""
    uses: dict[Path, dict[Path, Include]] = defaultdict(dict)
    for edge in edges:
        module, used = edge.file.with_suffix(""), edge.header.with_suffix("")
        if module != used:
            uses[module].setdefault(used, edge)
    while True:
        try:
            TopologicalSorter(uses).prepare()
            return
        except CycleError as error:
            circle = error.args[1][::-1]
        steps = [uses[module][used] for module, used in pairwise(circle)]
        yield "a circle of modules:" + "".join(
            f"\n    {file}:{line}: includes {header}" for file, line, header in steps
        )
        del uses[circle[0]][circle[1]]


def main(root: Path) -> int:
    files = sorted(
        path.relative_to(root)
        for top in ("src", PUBLIC)
        for path in (root / top).rglob("*")
        if path.suffix in (".c", ".h", ".cu")
    )
    edges = list(includes(root, files))
    faults = [*misplaced_files(files), *upward_includes(edges), *circles(edges)]
    if not files:
        faults.append(f"{root}: has no sources")
    print("\n".join(faults) or f"{len(files)} files and {len(edges)} includes keep to the layers")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).resolve().parents[1]))
