"""The benchmark of the published tables, and through it what the command reports of a method."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

SOURCE = Path(__file__).resolve().parents[2]
COMMAND = os.environ["CQSDO_COMMAND"]


def test_damping_reaches_the_summary_the_log_and_the_trace(tmp_path):
    trace = tmp_path / "trace.csv"
    problem = SOURCE / "tests/data/published/exsdo-printed.json"
    options = ["--method", "full-nt", "--theta", "0.95", "--json", "--trace", trace]
    done = subprocess.run([COMMAND, "solve", problem, *options], capture_output=True, text=True)
    summary = json.loads(done.stdout)
    assert summary["status"] == "optimal"
    assert "damped" in summary["message"]
    assert done.stderr.count("damped") == summary["damped_steps"] > 0
    assert done.stderr.count("centring step") == summary["centring_iterations"] > 0

    rows = list(csv.DictReader(trace.read_text().splitlines()))
    assert len(rows) == 1 + summary["centring_iterations"] + summary["iterations"]
    phases = [f"seconds_{phase}" for phase in ("scaling", "schur", "factor", "krylov", "step")]
    for row in rows[1:]:
        for field in ("mu", "delta", "primal_step", "primal_error", "krylov_steps", *phases):
            assert float(row[field]) >= 0


@pytest.mark.slow
def test_the_tables_stand_beside_the_papers(tmp_path):
    pytest.importorskip("matplotlib")
    plot = tmp_path / "plot.png"
    options = ["--command", COMMAND, "--plot", plot, "--sizes", "12"]
    text = subprocess.check_output(
        [sys.executable, SOURCE / "bench/tables/tables.py", *options], encoding="utf-8"
    )
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines()]
    first = next(k for k, row in enumerate(rows) if row[:1] == ["ExSDO"])
    paper, ours = ([cell.split(" ")[0] for cell in row] for row in rows[first : first + 2])
    assert ours[3] == paper[2] == "19"  # the paper's count is that of θ = √(n+1)/4
    assert ours[4:7] == paper[4:7]  # both proximities, and the count of darvay
    assert ["12", "cqsdo"] in [row[:2] for row in rows]
    assert plot.read_bytes().startswith(b"\x89PNG")
