"""Signals, checkpoints and resuming."""

import os
import signal
import time
from pathlib import Path

import pytest
from harness import (
    CLEAN,
    PATIENCE,
    indefinite,
    read_csv,
    read_matrix,
    refusal,
    result,
    run,
    signal_midway,
    started,
    strict_json,
    words,
    write_csv,
)
from pytest import approx

METHOD = ["--method", "predictor-corrector"]


@pytest.fixture(params=["solve", "ncm"])
def job(request):
    if request.param == "ncm":
        return ["ncm", write_csv("n.csv", indefinite(20)), *METHOD]
    run("generate", "ncm-weighted", "--n", 20, "-o", "p.json")
    return ["solve", "p.json", *METHOD]


def traced_iterations(name):
    heading, *rows = read_csv(name)
    return [int(row[heading.index("iteration")]) for row in rows]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_writes_the_best_iterate(number):
    run("generate", "stein", "--n", 20, "-o", "p.json")
    code, output = signal_midway(number, "solve", "p.json", "-o", "best.json", "--json")
    outcome = strict_json(output)
    assert (code, outcome["status"]) == (10, "interrupted")
    assert result("check", "p.json", "best.json", code=7)["objective"] == approx(
        outcome["objective"]
    )


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("command", ["solve", "ncm"])
def test_a_signal_ends_the_reading_of_an_input_that_never_ends(command, number):
    os.mkfifo("input")
    with started(words(command, "input", "-o", "out", "--json")) as process, open("input", "w"):
        process.send_signal(number)
        assert process.wait(PATIENCE / 10) == 10
        assert strict_json(process.stdout.read())["status"] == "interrupted"
    assert os.listdir() == ["input"]


def test_the_time_limit_counts_the_reading():
    text = Path(write_csv("n.csv", indefinite(5))).read_text()
    os.mkfifo("input")
    limit = 0.5
    with started(words("ncm", "input", "--time-limit", limit, "--json", "--quiet")) as process:
        with open("input", "w") as slow:
            time.sleep(limit)
            slow.write(text)
        outcome = strict_json(process.stdout.read())
    assert (outcome["status"], outcome["iterations"]) == ("time_limit", 0)


def test_an_interrupted_ncm_still_writes_a_correlation_matrix():
    write_csv("n.csv", indefinite(20))
    code, _ = signal_midway(signal.SIGINT, "ncm", "n.csv", "-o", "out.csv", *METHOD)
    assert code == 10
    assert [row[i] for i, row in enumerate(read_matrix("out.csv"))] == [1] * 20


@pytest.mark.parametrize(
    ("number", "code", "interval"),
    [(signal.SIGKILL, -signal.SIGKILL, 0), (signal.SIGTERM, 10, 1e6)],
)
def test_a_killed_solve_resumes_with_nothing_to_redo(job, number, code, interval):
    whole = result(*job)
    saving = ["--checkpoint", "state", "--checkpoint-every", interval]
    assert signal_midway(number, *job, *saving, "--trace", "before.csv")[0] == code
    resumed = result(*job, "--resume", "state", "--trace", "after.csv")
    assert resumed["objective"] == approx(whole["objective"], rel=1e-8)
    before, after = traced_iterations("before.csv"), traced_iterations("after.csv")
    assert 0 < before[-1] <= after[0]
    assert after[-1] <= whole["iterations"] + 2


def test_one_command_line_serves_the_first_run_and_the_next(job):
    again = [*job, "--checkpoint", "state", "--resume", "state", "--checkpoint-every", 1e6]
    result(*again, "--max-iter", 4, code=4)
    result(*again, "--trace", "after.csv")
    assert traced_iterations("after.csv")[0] == 4


def test_a_checkpoint_waits_for_its_interval():
    result("solve", CLEAN, "--checkpoint", "rare", "--checkpoint-every", 1e6)
    result("solve", CLEAN, "--checkpoint", "often", "--checkpoint-every", 0)
    result("solve", CLEAN, "--checkpoint", "usual")
    assert sorted(path.name for path in Path().iterdir()) == ["often", "usual"]


def test_a_foreign_damaged_or_absent_checkpoint_is_refused(job):
    result(*job, "--checkpoint", "state", "--max-iter", 3, code=4)
    assert "state" in refusal("solve", CLEAN, "--resume", "state", code=65)
    damaged = bytearray(Path("state").read_bytes())
    damaged[len(damaged) // 2] ^= 1
    Path("state").write_bytes(damaged)
    assert "state" in refusal(*job, "--resume", "state", "--checkpoint", "state", code=65)
    assert Path("state").read_bytes() == damaged
    assert "absent" in refusal(*job, "--resume", "absent", code=74)
