"""cqsdo ncm --distributed, under the launcher that CQSDO_LAUNCHER names."""

import contextlib
import fcntl
import gzip
import json
import os
import signal
import subprocess
import time
from pathlib import Path

import pytest

np = pytest.importorskip("numpy")

COMMAND = os.environ["CQSDO_COMMAND"]
LAUNCHER = os.environ["CQSDO_LAUNCHER"].split()
SANITIZED = b"__asan_init" in Path(COMMAND).read_bytes()
STORED = Path(__file__).resolve().parents[1] / "data" / "stored"
PATIENCE = 120
ORDER = 31
OLD = b"an earlier result"


def noise(n):
    index = np.arange(1, n + 1)
    return np.sin(1.7 * np.outer(index, index))


def target(n=ORDER):
    N = 0.2 + 0.7 * noise(n)
    N[:6, :6] = 0.3
    np.fill_diagonal(N, 1)
    return N


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("N.npy", target())
    Path("out.npy").write_bytes(OLD)


def words(ranks, *arguments, on_last_rank=":"):
    """`on_last_rank` is a line for the shell, which only that rank runs before it starts."""
    script = f'if [ "${{OMPI_COMM_WORLD_RANK:-$PMI_RANK}}" = {ranks - 1} ]; then {on_last_rank}; fi'
    shell = ["sh", "-c", script + '; exec "$@"', "sh"]
    return [*LAUNCHER, str(ranks), *shell, COMMAND, "ncm", "--distributed", *map(str, arguments)]


def run(command, code):
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == code, done.stderr
    return done


def fit(ranks, *arguments, code=0, **options):
    command = words(ranks, *arguments, "-o", "out.npy", "--json", **options)
    return json.loads(run(command, code).stdout)


def fault(name):
    """A line for the shell that brings on one of the faults of faults.c."""
    sanitizer = "ASAN_OPTIONS=detect_leaks=0:verify_asan_link_order=0"
    return f"export LD_PRELOAD={os.environ['CQSDO_FAULTS']} CQSDO_FAULT={name} {sanitizer}"


def serial(*arguments):
    command = [COMMAND, "ncm", *map(str, arguments), "-o", "serial.npy", "--json"]
    return json.loads(run(command, 0).stdout)


def refusal(*arguments, code, ranks=2, **options):
    """The one message of a run that fails, which leaves the folder as it was."""
    before = sorted(os.listdir())
    done = run(words(ranks, "-o", "out.npy", "--quiet", *arguments, **options), code)
    (line,) = [line for line in done.stderr.splitlines() if line.startswith("cqsdo: ")]
    assert done.stdout == ""
    assert Path("out.npy").read_bytes() == OLD
    assert sorted(os.listdir()) == before
    return line


@pytest.mark.parametrize(
    ("ranks", "arguments"),
    [
        (1, "N.npy --lower -0.1 --upper U.npy"),
        (4, "gaps.npy --missing free --weights H.npy --min-eig 0.01"),
        (6, "S.npy --covariance --fixed F.npy"),
    ],
)
def test_files_of_any_type_and_order_give_the_serial_result(ranks, arguments):
    index = np.arange(ORDER)
    np.save("U.npy", np.where(noise(ORDER) > 0, 0.5, np.nan).astype(">f4"))
    np.save("H.npy", np.asfortranarray(1 + np.add.outer(index, index) % 3, np.int16))
    np.save("gaps.npy", np.where(np.add.outer(index, index) % 10 == 7, np.nan, target()))
    np.save("S.npy", target() * np.outer(1 + index % 4, 1 + index % 4))
    np.save("F.npy", np.maximum.outer(index, index) < 6)
    expected, found = serial(*arguments.split()), fit(ranks, *arguments.split())
    assert (found["status"], found["ranks"]) == ("optimal", ranks)
    assert found["distance"] == pytest.approx(expected["distance"], rel=1e-7)
    X = np.load("out.npy")
    assert (X == X.T).all()
    assert np.allclose(X, np.load("serial.npy"), rtol=0, atol=1e-3 * X.max())


def test_mirror_entries_may_differ_as_they_may_on_one_node():
    np.save("N.npy", target() + 1e-7 * np.tri(ORDER, k=-1))
    assert fit(2, "N.npy")["distance"] == pytest.approx(serial("N.npy")["distance"], rel=1e-7)


def test_the_time_limit_and_a_signal_reach_the_polish():
    """A fixed block that is nearly singular takes the polish many steps."""
    n, fixed = 160, 40
    N = target(n)
    index = np.arange(n)
    N[:fixed, :fixed] = 0.9 ** abs(np.subtract.outer(index, index))[:fixed, :fixed]
    np.save("N.npy", N)
    np.save("F.npy", np.maximum.outer(index, index) < fixed)
    problem = ("N.npy", "--fixed", "F.npy")
    steps = fit(2, *problem)["iterations"]
    assert (np.load("out.npy")[:fixed, :fixed] == N[:fixed, :fixed]).all()
    run(words(2, *problem, "--checkpoint", "state", "--max-iter", steps - 1), 4)
    problem = (*problem, "--resume", "state")
    run(words(2, *problem, on_last_rank=fault("short-polish")), 99)

    for options, name, code, status in [
        (("--time-limit", 1e-9), "short-polish", 4, "time_limit"),
        (("--checkpoint", "last"), "signal-in-polish", 10, "interrupted"),
    ]:
        assert fit(2, *problem, *options, code=code, on_last_rank=fault(name))["status"] == status
        X = np.load("out.npy")
        assert (X.diagonal() == 1).all()
        assert np.linalg.eigvalsh(X)[0] > -1e-12
    assert fit(2, *problem[:3], "--resume", "last")["status"] == "optimal"


def test_bounds_that_no_matrix_meets_write_nothing():
    assert fit(2, "N.npy", "--upper", -0.5, code=1)["status"] == "primal_infeasible"
    assert Path("out.npy").read_bytes() == OLD


def test_a_diagonal_that_is_not_1_gets_a_warning():
    np.save("N.npy", 100 * target(8))
    done = run(words(2, "N.npy", "--json", "--quiet"), 0)
    assert done.stderr.count("--covariance") == 1
    assert "--covariance" in json.loads(done.stdout)["message"]


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        ("N.npy --metric N.npy", 64, "does not support --metric"),
        ("N.npy --method dual-newton", 64, "does not support --method dual-newton"),
        ("N.npy -o out.csv", 64, "only .npy"),
        ("absent.npy", 74, "absent.npy"),
        ("N.csv", 65, "only .npy"),
        ("N.npy.gz", 65, "gunzip"),
        ("short.npy", 65, "its header calls for 7816"),
        ("N.npy --weights small.npy", 65, "the order is 5, but the target's is 31"),
        ("bad.npy", 65, "bad.npy: entry (29, 29) of the target, counted from 0, is inf"),
        ("skew.npy", 65, "cell (30,13) is 7"),
        ("N.npy --resume N.npy", 65, "not a checkpoint"),
    ],
)
def test_what_is_refused(arguments, code, words):
    whole = Path("N.npy").read_bytes()
    Path("N.csv").write_text("1,0\n0,1\n")
    Path("N.npy.gz").write_bytes(gzip.compress(whole))
    Path("short.npy").write_bytes(whole[:-8])
    np.save("small.npy", np.ones((5, 5)))
    bad = target()
    bad[29, 29] = np.inf
    np.save("bad.npy", bad)
    bad[29, 29], bad[29, 12] = 1, 7
    np.save("skew.npy", bad)
    assert words in refusal(*arguments.split(), code=code)


@pytest.mark.skipif(SANITIZED, reason="AddressSanitizer cannot run under ulimit -d")
def test_no_memory_on_one_rank():
    np.save("big.npy", np.eye(2500, dtype=bool))
    line = refusal("big.npy", code=71, on_last_rank="ulimit -d 600000")
    assert "on rank 1, the solve needs" in line


def test_a_disk_that_fills_up_under_one_rank():
    line = refusal("N.npy", code=74, ranks=4, on_last_rank=fault("full-disk"))
    assert "out.npy: rank 3 cannot write: No space left" in line


@pytest.mark.parametrize(
    ("name", "ranks", "order"),
    [
        ("short-transfers", 2, ORDER),
        ("no-fallocate", 1, ORDER),
        ("needs-serialized", 1, ORDER),
        ("single-fails", 2, 130),
        ("single-gives-nan", 2, 130),
    ],
)
def test_what_other_programs_may_do_does_not_end_a_solve(name, ranks, order):
    np.save("N.npy", target(order))
    serial("N.npy")
    assert fit(ranks, "N.npy", on_last_rank=fault(name))["status"] == "optimal"
    assert np.allclose(np.load("out.npy"), np.load("serial.npy"), rtol=0, atol=1e-5)


@pytest.mark.parametrize("folder", ["12:30", "a" * 235, "/".join(["b" * 200] * 5)], ids=len)
def test_any_path_serves_for_every_file(folder):
    """ROMIO, which MPICH uses and Open MPI offers, reads a file system's name before a colon."""
    Path(folder).mkdir(parents=True)
    np.save(f"{folder}/N.npy", target())
    romio = ["env", "OMPI_MCA_io=^ompio"] if ":" in folder else []
    files = f"{folder}/N.npy", "-o", f"{folder}/X.npy"
    run(romio + words(2, *files, "--checkpoint", f"{folder}/state", "--max-iter", 1), 4)
    run(romio + words(2, *files, "--resume", f"{folder}/state"), 0)
    serial("N.npy")
    assert np.allclose(np.load(f"{folder}/X.npy"), np.load("serial.npy"), rtol=0, atol=1e-5)


def test_no_room_for_the_output():
    """The limit on a file's size leaves room for those of MPI itself."""
    np.save("big.npy", np.eye(1100, dtype=bool))
    line = refusal("big.npy", code=74, ranks=1, on_last_rank="ulimit -f 17000")
    assert "out.npy: cannot write: File too large" in line


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@pytest.mark.parametrize(("number", "ranks"), [(signal.SIGTERM, 5), (signal.SIGKILL, 1)])
def test_a_run_that_is_ended_midway_resumes_on_other_ranks(number, ranks):
    """Rank 0 writes its trace to a pipe that is full, and so waits in its first iteration."""
    problem = ("N.npy", "--upper", 0.5)
    saving = ("--checkpoint", "state", "--resume", "state")
    if number == signal.SIGKILL:
        fit(2, *problem, *saving, "--max-iter", 2, code=4)
        Path("out.npy").write_bytes(OLD)
    os.mkfifo("trace")
    pipe = os.open("trace", os.O_RDWR)
    size = os.write(pipe, bytes(fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 4096)))
    options = ("--checkpoint-every", 1000, "--trace", "trace", "-o", "out.npy")
    command = words(2, *problem, *saving, *options, on_last_rank="echo $PPID $$ > last")
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as job:
        try:
            wait_until(lambda: Path("last").exists() and Path("last").read_text().endswith("\n"))
            parent, last = Path("last").read_text().split()
            wait_until(lambda: any(has_open(pid, "trace") for pid in children_of(parent)))
            os.kill(int(last), number)
            os.read(pipe, size)
            code = job.wait(PATIENCE)
        finally:
            job.terminate()
            os.close(pipe)
    if number == signal.SIGTERM:
        assert code == 10
    else:
        assert Path("out.npy").read_bytes() == OLD
    found = fit(ranks, *problem, "--resume", "state", "--trace", "resumed.csv")
    assert found["distance"] == pytest.approx(serial(*problem)["distance"], rel=1e-7)
    first_iteration = Path("resumed.csv").read_text().splitlines()[1].split(",")[0]
    assert int(first_iteration) >= 1


def test_a_checkpoint_keeps_the_point_after_the_norm_has_been_adapted():
    """Standard deviations over four decades make the method adapt its norm within 20 steps."""
    deviations = np.logspace(-2, 2, 13)
    np.save("S.npy", target(13) * np.outer(deviations, deviations))
    problem = ("S.npy", "--covariance")
    left = fit(4, *problem, "--checkpoint", "state", "--max-iter", 20, code=4)
    found = fit(1, *problem, "--resume", "state", "--max-iter", 20, code=4)
    for key in "objective", "dual_objective":
        assert found[key] == pytest.approx(left[key], rel=1e-6)
    found = fit(2, *problem, "--resume", "state")
    assert found["distance"] == pytest.approx(serial(*problem)["distance"], rel=1e-7)


def children_of(pid):
    lists = Path(f"/proc/{pid}/task").glob("*/children")
    return [child for path in lists for child in path.read_text().split()]


def has_open(pid, name):
    for link in Path(f"/proc/{pid}/fd").iterdir():
        with contextlib.suppress(FileNotFoundError):  # closed since the folder was listed
            if link.samefile(name):
                return True
    return False


def test_a_stored_checkpoint_resumes_unless_it_is_damaged_or_of_another_problem():
    state = (STORED / "distributed.checkpoint").read_bytes()
    Path("state").write_bytes(state)
    Path("damaged").write_bytes(state[:-1] + bytes([state[-1] ^ 1]))
    np.save("N.npy", np.array([[1, 1, 0], [1, 1, 1], [0, 1, 1]]))
    assert "damaged" in refusal("N.npy", "--resume", "damaged", code=65)
    assert "another problem" in refusal("N.npy", "--resume", "state", "--upper", 0.9, code=65)
    # Higham's example of 2002.
    assert fit(2, "N.npy", "--resume", "state")["distance"] == pytest.approx(0.5277904636)
