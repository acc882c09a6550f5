"""Solutions and checkpoints of CBF problems hold the model's own x and z."""

import csv
import json
import struct
from pathlib import Path

import pytest
from harness import SOURCE, refusal, result
from pytest import approx

STORED = SOURCE / "tests" / "data" / "stored"
LIMIT = 4  # the exit code at an iteration limit

# The iteration at which each stored checkpoint was written.
MODELS = {"inequality": 5, "variable": 5, "norm": 1}
each_model = pytest.mark.parametrize("name", MODELS)


def load(path):
    return json.loads(Path(path).read_text())


def save(path, point):
    Path(path).write_text(json.dumps(point))
    return path


def iterations_logged():
    return [int(row["iteration"]) for row in csv.DictReader(Path("log").read_text().splitlines())]


@each_model
def test_a_released_solution_is_checked_by_its_x_and_z(name):
    model, stored = STORED / f"{name}.cbf", load(STORED / f"{name}.solution.json")
    of_another_reduction = stored | {"X": [], "y": [1.0] * 99, "Z": []}
    for point in (stored, of_another_reduction):
        checked = result("check", model, save("s.json", point))
        assert (checked["status"], checked["objective"]) == ("optimal", approx(stored["objective"]))


@each_model
@pytest.mark.parametrize("key", ["x", "z"])
def test_a_check_sees_what_presolve_eliminates(name, key):
    """Entry 0 is a norm, a variable that an equation defines, or that equation's multiplier."""
    point = load(STORED / f"{name}.solution.json")
    point[key][0] -= 0.01
    assert result("check", STORED / f"{name}.cbf", save("s.json", point), code=7)


@each_model
def test_x_and_z_are_a_warm_start(name):
    model, stored = STORED / f"{name}.cbf", load(STORED / f"{name}.solution.json")
    start = save("s.json", {"x": stored["x"], "z": stored["z"]})
    cold, warm = result("solve", model), result("solve", model, "--start", start)
    assert warm["objective"] == approx(stored["objective"], abs=1e-6)
    assert warm["iterations"] <= cold["iterations"] / 2


@each_model
@pytest.mark.parametrize("version", [1, 2])
def test_a_checkpoint_is_resumed(name, version):
    model, checkpoint = STORED / f"{name}.cbf", STORED / f"{name}.checkpoint"
    if version == 2:
        checkpoint = checkpoint.with_suffix(".2.checkpoint")
    assert struct.unpack_from("<q", checkpoint.read_bytes(), 8) == (version,)
    whole = result("solve", model, "--newton", "structured")  # the path that they were written on
    resumed = result("solve", model, "--resume", checkpoint, "--trace", "log")
    assert resumed["objective"] == approx(whole["objective"], abs=1e-6)
    assert iterations_logged()[0] == MODELS[name]
    assert resumed["iterations"] <= whole["iterations"] + 2
    other = STORED / f"{next(each for each in MODELS if each != name)}.cbf"
    assert "another problem" in refusal("solve", other, "--resume", checkpoint, code=65)


@each_model
def test_a_checkpoint_holds_x_and_z(name):
    stop = "--max-iter", 2, "--checkpoint", "c", "-o", "s.json"
    result("solve", STORED / f"{name}.cbf", *stop, code=LIMIT)
    point, held = load("s.json"), Path("c").read_bytes()[136:-8]
    assert list(struct.unpack(f"<{len(held) // 8}d", held)) == approx(point["x"] + point["z"])


@each_model
@pytest.mark.parametrize("method", ["predictor-corrector", "splitting"])
def test_a_solve_survives_many_interruptions(name, method):
    solve = "solve", STORED / f"{name}.cbf", "--method", method
    whole = result(*solve)
    requeued = *solve, "--checkpoint", "c", "--resume", "c"
    for share in (0.1, 0.3, 0.6):
        result(*requeued, "--max-iter", int(share * whole["iterations"]), code=LIMIT)
    assert result(*requeued)["objective"] == approx(whole["objective"], abs=1e-6)


def test_a_certificate_is_checked_by_its_z():
    text = (
        "VER|3|OBJSENSE|MIN|VAR|1 1|L- 1|PSDCON|1|2|HCOORD|2|0 0 0 0 1|0 0 1 1 1|DCOORD|1|0 1 0 1"
    )
    Path("p.cbf").write_text(text.replace("|", "\n"))
    result("solve", "p.cbf", "-o", "s.json", code=1)
    z = load("s.json")["z"]
    assert result("check", "p.cbf", save("s.json", {"z": z}))["status"] == "primal_infeasible"
    z[-1] += 1
    assert result("check", "p.cbf", save("s.json", {"z": z}), code=7)["status"] == "unsolved"


def test_a_descent_that_is_only_rounding_proves_nothing():
    """The costs add up to 0, so the objective is constant on x0 = x1 = x2."""
    text = (
        "VER|3|OBJSENSE|MIN|VAR|3 1|F 3|CON|2 1|L= 2|OBJACOORD|3|0 0.1|1 0.2|2 -0.3|"
        "ACOORD|4|0 0 1|0 1 -1|1 1 1|1 2 -1"
    )
    Path("p.cbf").write_text(text.replace("|", "\n"))
    ray = save("s.json", {"x": [-1, -1, -1]})
    assert result("check", "p.cbf", ray, code=7)["status"] == "unsolved"
    Path("p.cbf").write_text(text.replace("-0.3", "-0.2999").replace("|", "\n"))
    assert result("check", "p.cbf", ray)["status"] == "dual_infeasible"


@pytest.mark.parametrize(
    ("constraints", "z"),
    [
        ("CON|2 1|L+ 2|OBJACOORD|1|0 1|ACOORD|2|0 0 1|1 0 -1|BCOORD|1|1 1e10", [1, -5e-10, 0]),
        ("PSDCON|1|2|OBJACOORD|1|0 1|HCOORD|1|0 0 0 0 1|DCOORD|1|0 1 1 1e10", [1, 0, -5e-10, 0]),
        (
            "CON|4 2|L+ 1|Q 3|OBJACOORD|1|0 1|ACOORD|2|0 0 1|2 0 1|BCOORD|2|1 2e10|3 -1e10",
            [1, 0, 0, 5e-10, 0],
        ),
    ],
)
def test_a_multiplier_just_outside_its_cone_hides_no_gap(constraints, z):
    """The least x is 0. At x = 5, the wrong part of z times a large slack cancels the gap."""
    Path("p.cbf").write_text(f"VER|3|OBJSENSE|MIN|VAR|1 1|F 1|{constraints}".replace("|", "\n"))
    checked = result("check", "p.cbf", save("s.json", {"x": [5], "z": z}), code=7)
    assert checked["dual_objective"] == approx(5)
    assert checked["errors"]["dual"] < 1e-8


def test_a_point_of_the_wrong_length_is_refused():
    assert "x" in refusal("check", STORED / "norm.cbf", save("s.json", {"x": [1]}), code=65)
