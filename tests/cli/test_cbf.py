"""Problems in the Conic Benchmark Format, each with a closed-form optimum."""

import gzip
import json
import math
import os
import resource
import subprocess
from pathlib import Path

import pytest
from harness import COMMAND, SOURCE, external, refusal, result, words
from pytest import approx

LEAST_EIGENVALUE = SOURCE / "tests" / "data" / "traps" / "least-eigenvalue.cbf"
ROOT_TWO = math.sqrt(2)


def cbf(text, sense="MIN"):
    """A file from lines that are written between bars."""
    Path("p.cbf").write_text(f"# a test\nVER\n3\n\nOBJSENSE\n{sense}\n" + text.replace("|", "\n"))
    return "p.cbf"


# Each is a minimisation: its sections, the optimum, and the x that attains it.
MODELS = {
    # x₀ − x₁ + x₂ + 10 with x₀ ≥ 0, x₁ ≤ 0, x₂ = 0, x₀ − 2 ≥ 0, x₁ + 3 ≤ 0, and a free row.
    "signs": (
        "VAR|3 3|L+ 1|L- 1|L= 1|CON|3 3|L+ 1|F 1|L- 1|OBJACOORD|3|0 1|1 -1|2 1|OBJBCOORD|10|"
        "ACOORD|3|0 0 1|1 0 -1|2 1 1|BCOORD|3|0 -2|1 -9|2 3",
        15,
        [2, -3, 0],
    ),
    # x₀ ≥ ‖(3, 4)‖.
    "Q on variables": (
        "VAR|3 1|Q 3|CON|2 1|L= 2|OBJACOORD|1|0 1|ACOORD|2|0 1 1|1 2 1|BCOORD|2|0 -3|1 -4",
        5,
        [5, 3, 4],
    ),
    # x₀ + 2x₁ with 2x₀x₁ ≥ 4².
    "QR on constraints": (
        "VAR|2 1|F 2|CON|3 1|QR 3|OBJACOORD|2|0 1|1 2|ACOORD|2|0 0 1|1 1 1|BCOORD|1|2 4",
        8,
        [4, 2],
    ),
    "QR on variables": (
        "VAR|3 1|QR 3|CON|1 1|L= 1|OBJACOORD|2|0 1|1 2|ACOORD|1|0 2 1|BCOORD|1|0 -4",
        8,
        [4, 2, 4],
    ),
    # x I − [[1, 2], [2, 1]] ⪰ 0, with one entry in the upper triangle.
    "a matrix inequality": (
        "VAR|1 1|F 1|PSDCON|1|2|OBJACOORD|1|0 1|HCOORD|2|0 0 0 0 1|0 0 1 1 1|"
        "DCOORD|3|0 0 0 -1|0 0 1 -2|0 1 1 -1",
        3,
        [3],
    ),
    # [[1, 0, 2], [0, 9, 0], [2, 0, x]] ⪰ 0, by the columns of its lower triangle.
    "SVECPSD": (
        f"VAR|1 1|F 1|CON|6 1|SVECPSD 6|OBJACOORD|1|0 1|ACOORD|1|5 0 1|"
        f"BCOORD|3|0 1|2 {2 * ROOT_TWO}|3 9",
        4,
        [4],
    ),
    # x + X₁₁ with X₀₀ = 1, 2X₁₀ = 6, x − X₁₀ ≥ 0, and a second matrix that costs its trace.
    "matrix variables": (
        "PSDVAR|2|1|2|VAR|1 1|F 1|CON|3 2|L= 2|L+ 1|OBJFCOORD|2|1 1 1 1|0 0 0 1|OBJACOORD|1|0 1|"
        "FCOORD|3|0 1 0 0 1|1 1 1 0 1|2 1 1 0 -0.5|ACOORD|1|2 0 1|BCOORD|2|0 -1|1 -6",
        12,
        [3, 0, 1, 3, 9],
    ),
}


@pytest.mark.parametrize("name", MODELS)
def test_a_model_is_solved_and_its_solution_checked(name):
    text, optimum, x = MODELS[name]
    assert result("solve", cbf(text), "-o", "s.json")["objective"] == approx(optimum, abs=1e-6)
    assert json.loads(Path("s.json").read_text())["x"] == approx(x, abs=1e-3)
    checked = result("check", "p.cbf", "s.json")
    assert (checked["status"], checked["objective"]) == ("optimal", approx(optimum, abs=1e-6))


def test_a_maximum_has_the_files_sign():
    text = LEAST_EIGENVALUE.read_text()
    assert result("solve", LEAST_EIGENVALUE)["objective"] == approx(-1, abs=1e-7)
    Path("p.gz").write_bytes(gzip.compress(text.replace("MIN", "MAX").encode()))
    outcome = result("solve", "p.gz")
    assert (outcome["objective"], outcome["dual_objective"]) == approx((3, 3), abs=1e-7)


def test_infeasible_and_unbounded_are_said_of_the_file():
    infeasible = "VAR|1 1|L-  1|PSDCON|1|2|HCOORD|2|0 0 0 0 1|0 0 1 1 1|DCOORD|1|0 1 0 1"
    assert result("solve", cbf(infeasible), code=1)["status"] == "primal_infeasible"
    unbounded = "VAR|1 1|F 1|PSDCON|1|2|OBJACOORD|1|0 1|HCOORD|2|0 0 0 0 1|0 0 1 1 1"
    assert result("solve", cbf(unbounded, "MAX"), code=2)["status"] == "dual_infeasible"


def test_batch_takes_it():
    assert result("batch", LEAST_EIGENVALUE, "-o", "out")["objective"] == approx(-1, abs=1e-7)


def test_the_examples_of_scip_sdp():
    primal = external("conic/example_cbf_primal.cbf")
    assert result("solve", primal)["objective"] == approx(0.75, abs=1e-6)
    assert "integer" in refusal("solve", external("conic/example_small_cbf.cbf"), code=65)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("VAR|1 1|F 1|INT|1|0", "line 11: integer variables"),
        ("VAR|3 1|EXP 3", "exponential cones"),
        ("CON|3 1|EXP* 3", "exponential cones"),
        ("POWCONES|1 2|2|1|1", "power cones"),
        ("VAR|3 1|@0:POW* 3", "power cones"),
        ("VAR|3 1|ONENORM 3", '"ONENORM" is not supported'),
        ("VAR|1 1|F 1|CHANGE", "sequence of problems"),
        ("VAR|3 1|F 2", "total size 2, not 3"),
        ("CON|4 1|SVECPSD 4", "no triangle"),
        ("VAR|1 1|F 1|OBJACOORD|1|1 1", "the variable is 1"),
        ("VAR|1 1|F 1|ACOORD|1|0 0 1", "the constraint has not been declared"),
        ("VAR|2 1|F 2|OBJACOORD|2|0 1", "ends within OBJACOORD"),
        ("VAR|2 1|F 2|OBJACOORD|1|0 1|1 1", "count above it"),
        ("VAR|1 1|F 1|OBJACOORD|1|0 1|CON|1 1|L+ 1", "before the coefficients"),
        ("PSDVAR|1|2|OBJFCOORD|2|0 1 0 1|0 0 1 1", "lines 12 and 13"),
        ("PSDVAR|1|1000000", "limit"),
        ("OBJSENSE|MAX", "twice"),
    ],
)
def test_what_is_not_supported_or_damaged_is_refused_by_name(text, cause):
    assert cause in refusal("solve", cbf(text), code=65)


@pytest.mark.skipif(
    b"__asan_init" in Path(COMMAND).read_bytes(),
    reason="AddressSanitizer cannot run under ulimit -v",
)
@pytest.mark.parametrize(
    ("model", "code", "cause"),
    [
        ("order-32001.cbf", 65, "order 32001 is past the limit of 32000"),
        ("order-8000.cbf", 71, "B, but only"),
        ("PSDVAR|1|4800", 71, "B, but only"),
        ("PSDCON|1|32001", 65, "limit of 32000"),
        ("PSDCON|2|8000|8000|DCOORD|1|0 0 0 1", 71, "B, but only"),
        ("VAR|50000000 1|L+ 50000000", 71, "B, but only"),
        ("CON|100000000 1|Q 100000000", 71, "B, but only"),
        ("VAR|1 1|F 1|OBJACOORD|1000000000000|0 1", 65, "ends within OBJACOORD"),
    ],
)
def test_declared_sizes_are_refused_before_their_memory_is_taken(model, code, cause):
    path = LEAST_EIGENVALUE.with_name(model) if model.endswith(".cbf") else cbf(model)
    with subprocess.Popen(
        words("solve", path),
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"OMP_NUM_THREADS": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2_000_000 * 1024,) * 2),
    ) as process:
        message = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
    assert (os.waitstatus_to_exitcode(status), cause in message) == (code, True), message
    # The child starts as a copy of this process, and its peak, in kibibytes, includes that.
    assert usage.ru_maxrss < resource.getrusage(resource.RUSAGE_SELF).ru_maxrss + 100_000
