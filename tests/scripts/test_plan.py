"""The manual prints the solver's table of attempts."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def test_the_manual_has_the_plan_row_by_row():
    source = (ROOT / "src/host/solver/plan.c").read_text("utf-8")
    manual = (ROOT / "docs/architecture.md").read_text("utf-8")
    rows = re.findall(r"^    \{(\w+), PRESOLVE_", source, re.MULTILINE)
    section = manual.split("## The plan\n")[1].split("\n## ")[0]
    assert rows
    assert re.findall(r"^\| `(\w+)` \|", section, re.MULTILINE) == rows
