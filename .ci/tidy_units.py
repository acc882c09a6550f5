"""Writes clang-tidy's compile commands, and prints the translation units of the given files."""

import json
import re
import sys
from pathlib import Path

# One command a file, and none of nvcc's, which clang cannot read.
entries = json.loads(Path("build/compile_commands.json").read_text())
commands = {entry["file"]: entry for entry in reversed(entries) if "nvcc " not in entry["command"]}
Path("build/tidy/compile_commands.json").write_text(json.dumps(list(commands.values())))

unit_of = {
    Path(source).resolve(): unit
    for unit in commands
    if Path(unit).parent.name == "Unity"
    for source in re.findall(r'#include "(.+)"', Path(unit).read_text())
}
units = dict.fromkeys(unit_of.get(Path(file).resolve(), file) for file in sys.argv[1:])
print(*units, sep="\n")
