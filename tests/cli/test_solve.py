"""solve and check: results, exit codes, the log and the trace, and what a failure leaves."""

import csv
import json
import re
import shutil
from pathlib import Path

import pytest
from harness import AWKWARD, CLEAN, PUBLISHED, external, refusal, result, run
from pytest import approx

EXSDO = PUBLISHED / "exsdo.json"


@pytest.mark.parametrize(
    ("name", "objective"),
    [
        ("clean.dat-s", 3),
        ("dependent.dat-s", 3),
        ("empty-row.dat-s", 3),
        ("row-scaled.dat-s", 3),
        ("dialect.dat-s.txt", 3),
        ("no-constraints.json", -0.5),
    ],
)
def test_an_awkward_problem_is_solved_and_its_solution_checks(name, objective):
    solved = result("solve", AWKWARD / name, "-o", "solution")
    checked = result("check", AWKWARD / name, "solution")
    for outcome in (solved, checked):
        assert outcome["status"] == "optimal"
        assert outcome["objective"] == approx(objective, abs=1e-7)
        assert max(outcome["errors"].values()) <= 1e-8
    assert checked["dimacs"] == approx([0] * 6, abs=1e-7)


@pytest.mark.parametrize(
    ("path", "status", "code"),
    [
        (AWKWARD / "inconsistent.dat-s", "primal_infeasible", 1),
        (AWKWARD / "empty-row-nonzero.dat-s", "primal_infeasible", 1),
        (AWKWARD / "unbounded.json", "dual_infeasible", 2),
        (PUBLISHED / "exsdls-printed.json", "primal_infeasible", 1),
        ("sdplib/infd1.dat-s", "primal_infeasible", 1),
        ("sdplib/infp1.dat-s", "dual_infeasible", 2),
    ],
)
def test_a_certificate_is_written_and_accepted(path, status, code):
    path = path if isinstance(path, Path) else external(path)
    assert result("solve", path, "-o", "certificate", code=code)["status"] == status
    assert result("check", path, "certificate")["status"] == status


@pytest.mark.parametrize(
    ("path", "code", "pattern"),
    [
        (AWKWARD / "duplicate.dat-s", 65, r"\b6\b.*\b8\b|\b8\b.*\b6\b"),
        (AWKWARD / "not-finite.dat-s", 65, r"line 8\b"),
        (AWKWARD / "huge-block.dat-s", None, r"\d{4}.*\d{2}"),
        (PUBLISHED / "excqsdo1-printed.json", 65, r"convex.*-\d"),
        (Path("absent.json"), 74, "No such file"),
    ],
)
def test_bad_input_is_named_and_leaves_the_outputs_alone(path, code, pattern):
    outputs = {"-o": Path("old.sol"), "--trace": Path("old.csv"), "--checkpoint": Path("old.state")}
    for output in outputs.values():
        output.write_text("precious")
    flags = [word for pair in outputs.items() for word in pair]
    message = refusal("solve", path, *flags, code=code or 65)
    assert re.search(pattern, message.split(path.name, 1)[1])
    assert {file: file.read_text() for file in Path().iterdir()} == dict.fromkeys(
        outputs.values(), "precious"
    )


@pytest.mark.parametrize("flag", ["-o", "--trace", "--checkpoint"])
@pytest.mark.parametrize("path", ["absent/file", "."])
def test_a_bad_output_path_is_found_before_the_first_iteration(flag, path):
    assert path in refusal("solve", EXSDO, flag, path, code=74)


def test_the_problem_is_not_overwritten_under_another_name():
    shutil.copy(CLEAN, "problem.dat-s")
    assert "overwrite" in refusal("solve", "problem.dat-s", "-o", "./problem.dat-s", code=64)
    assert Path("problem.dat-s").read_bytes() == CLEAN.read_bytes()


def test_json_begins_with_the_fixed_keys():
    outcome = result("solve", EXSDO, "--method=predictor-corrector", "--backend", "cpu")
    fixed = ["status", "objective", "dual_objective", "iterations", "errors", "seconds", "method"]
    assert list(outcome)[:8] == [*fixed, "backend"]
    assert list(outcome["errors"]) == ["primal", "dual", "gap"]
    assert isinstance(outcome["iterations"], int)
    assert (outcome["method"], outcome["backend"]) == ("predictor-corrector", "cpu")


def test_json_survives_a_file_name_that_is_not_utf8():
    name = b'caf\xe9 "1".sol'.decode(errors="surrogateescape")
    assert result("solve", CLEAN, "-o", name)["output"] == 'caf? "1".sol'
    assert Path(name).exists()


def test_the_log_and_the_trace_have_a_line_for_each_iteration():
    done = run("solve", EXSDO, "--json", "--trace", "trace.csv")
    outcome = json.loads(done.stdout)
    expected = list(range(outcome["iterations"] + 1))
    assert [int(k) for k in re.findall(r"^ *(\d+) ", done.stderr, re.M)] == expected
    with open("trace.csv", newline="") as file:
        records = list(csv.DictReader(file))
    assert [int(record["iteration"]) for record in records] == expected
    assert float(records[-1]["objective"]) == approx(outcome["objective"])
    assert {"mu", "delta", "primal_step", "krylov_steps", "seconds_schur", "note"} < set(records[0])


def test_quiet_prints_the_result_alone():
    done = run("solve", CLEAN, "--quiet")
    assert done.stderr == ""
    assert done.stdout.split()[:2] == ["status", "optimal"]


def test_a_lost_trace_is_an_error_but_the_solution_is_kept():
    assert "trace" in run("solve", CLEAN, "-o", "a.sol", "--trace", "/dev/full", code=74).stderr
    assert result("check", CLEAN, "a.sol")["status"] == "optimal"


@pytest.mark.parametrize(
    ("limit", "status"), [("--max-iter=2", "iteration_limit"), ("--time-limit=1e-9", "time_limit")]
)
def test_a_limit_writes_the_best_iterate_which_check_does_not_accept(limit, status):
    stopped = result("solve", EXSDO, limit, "-o", "best.json", code=4)
    checked = result("check", EXSDO, "best.json", code=7)
    assert (stopped["status"], checked["status"]) == (status, "unsolved")
    assert checked["errors"] == approx(stopped["errors"], abs=1e-12)


def test_check_applies_its_own_tolerance():
    run("solve", EXSDO, "--tol", 1e-5, "-o", "rough.json")
    assert result("check", EXSDO, "rough.json", "--tol", 1e-5)["status"] == "optimal"
    assert result("check", EXSDO, "rough.json", "--tol", 1e-13, code=3)["status"] == "inaccurate"


def test_a_start_from_the_solution_saves_iterations():
    cold = result("solve", CLEAN, "-o", "first.sol")
    warm = result("solve", CLEAN, "--start", "first.sol")
    assert warm["objective"] == approx(3, abs=1e-7)
    assert warm["iterations"] < cold["iterations"]


def test_a_method_gets_its_parameter():
    def iterations(theta):
        return result("solve", EXSDO, "--method", "full-nt", "--theta", theta)["iterations"]

    # Each step multiplies mu by 1 − theta, and 0.81 = 0.9².
    assert iterations(0.1) == approx(2 * iterations(0.19), abs=2)


def test_splitting_goes_on_until_the_dimacs_errors_are_small():
    """C is all ones, so the third DIMACS error is about n/2 times the dual error."""
    run("generate", "theta-plus", "--n", 120, "-o", "theta.json")
    assert result("solve", "theta.json", "-o", "answer.json")["method"] == "splitting"
    assert max(map(abs, result("check", "theta.json", "answer.json")["dimacs"])) <= 1e-7
