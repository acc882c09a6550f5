"""Tables as people have them, standard input and output, and files that must be refused."""

import os
import resource
import subprocess
from pathlib import Path

import pytest
from harness import (
    CLEAN,
    COMMAND,
    PATIENCE,
    SOURCE,
    read_csv,
    refusal,
    result,
    run,
    strict_json,
    words,
)
from pytest import approx

TRAPS = SOURCE / "tests" / "data" / "traps"
PLAIN = TRAPS / "plain.csv"
PLAIN_DISTANCE = 0.5704277  # by Clarabel


@pytest.mark.parametrize(
    "command",
    [
        "plain.csv",
        "no-diagonal.csv",
        "two-label-columns.csv",
        "stata.txt",
        "long.csv",
        "stars.csv",
        "pairs-value-first.csv",
        "two-level-labels.csv",
        "asymmetric.csv --symmetrise lower",
    ],
)
def test_each_layout_gives_the_plain_result(command):
    name, *options = command.split()
    outcome = result("ncm", TRAPS / name, "-o", "out.csv", *options)
    assert outcome["distance"] == approx(PLAIN_DISTANCE, abs=1e-7)
    assert outcome["message"] == ""
    assert read_csv("out.csv")[0] == read_csv(PLAIN)[0]


@pytest.mark.parametrize("name", ["brackets.txt", "unlabelled-panels.txt"])
def test_each_layout_without_labels_gives_the_plain_result(name):
    outcome = result("ncm", TRAPS / name)
    assert (outcome["distance"], outcome["message"]) == (approx(PLAIN_DISTANCE, abs=1e-7), "")


def test_columns_of_p_values_are_left_out_and_named():
    outcome = result("ncm", TRAPS / "with-p-values.csv")
    assert outcome["distance"] == approx(PLAIN_DISTANCE, abs=1e-7)
    assert all(f'"P{label}"' in outcome["message"] for label in read_csv(PLAIN)[0][1:])


def test_a_list_that_has_lost_a_column_of_names_is_no_matrix():
    assert "16 x 1" in refusal("ncm", TRAPS / "pairs-lost-column.csv", code=65)


@pytest.mark.parametrize(("rule", "entry"), [("lower", 0.5), ("upper", 0.25), ("average", 0.375)])
def test_symmetrise(rule, entry):
    Path("n.csv").write_text("1,0.25\n0.5,1\n")
    assert "--symmetrise" in refusal("ncm", "n.csv", code=65)
    result("ncm", "n.csv", "--symmetrise", rule, "-o", "out.csv")
    assert float(read_csv("out.csv")[0][1]) == entry
    assert "average, lower or upper" in refusal("ncm", "absent.csv", "--symmetrise", "x", code=64)


@pytest.mark.parametrize("command", [["ncm"], ["batch", "-o", "out"]])
def test_a_column_that_is_left_out_gives_a_warning_even_when_quiet(command):
    Path("n.csv").write_text(",price,a,b\na,101.5,1,.5\nb,99.2,.5,1\n")
    done = run(*command, "n.csv", "--quiet", "--json")
    assert 'warning: n.csv: the column "price" is left out' in done.stderr
    assert '"price"' in strict_json(done.stdout)["message"]


def test_standard_input_and_output():
    done = run("ncm", "-", "-o", "-", "--quiet", "--json", input=PLAIN.read_text())
    result("ncm", PLAIN, "-o", "out.csv")
    assert done.stdout == Path("out.csv").read_text()
    assert strict_json(done.stderr)["distance"] == approx(PLAIN_DISTANCE, abs=1e-7)
    assert not Path("-").exists()


def test_a_pipeline_of_commands():
    problem = run("generate", "ncm", "--n", 4, "-o", "-").stdout
    Path("p.json").write_text(problem)
    solution = run("solve", "-", "-o", "-", "--quiet", input=problem).stdout
    assert "optimal" in run("check", "p.json", "-", input=solution).stdout


def test_gzip_on_standard_input():
    result("ncm", PLAIN, "-o", "x.npy.gz")
    packed = Path("x.npy.gz").read_bytes()
    command = words("ncm", "-", "--quiet", "--json")
    done = subprocess.run(command, input=packed, capture_output=True, timeout=PATIENCE)
    assert strict_json(done.stdout)["distance"] < 1e-8


@pytest.mark.parametrize(
    "arguments",
    [
        ["ncm", "-", "--weights", "-"],
        ["ncm", PLAIN, "-o", "-", "--solution", "-"],
        ["solve", CLEAN, "--checkpoint", "-"],
        ["batch", PLAIN, "-o", "-"],
    ],
)
def test_a_stream_is_refused_where_it_cannot_serve(arguments):
    refusal(*arguments, code=64)
    assert not Path("-").exists()


@pytest.mark.parametrize(
    ("command", "name"),
    [("ncm", name) for name in ("out.xlsx", "out.MAT", "out.npz", "out.json")]
    + [("solve", name) for name in ("out.mat", "out.npy")],
)
def test_an_output_of_another_format_is_refused_before_the_solve(command, name):
    assert name in refusal(command, PLAIN if command == "ncm" else CLEAN, "-o", name, code=64)
    assert not Path(name).exists()


def test_a_complex_matrix_is_refused_without_advice_to_cast_it():
    message = refusal("ncm", TRAPS / "complex.npy", code=65)
    assert "is complex" in message
    assert "astype" not in message


def test_other_dialects_of_sdpa_are_refused_by_name():
    assert "dense SDPA" in refusal("solve", TRAPS / "dense-sdpa.dat", code=65)
    assert "integer variables" in refusal("solve", TRAPS / "integer-section.dat-s", code=65)
    assert "*RANK1" in refusal("solve", TRAPS / "rank-one-section.dat-s", code=65)


def test_a_comment_may_speak_of_integers_and_ranks():
    comments = "* Integer programs, relaxed\n*rank1 solutions exist\n"
    Path("p.dat-s").write_text(comments + CLEAN.read_text() + comments)
    assert result("solve", "p.dat-s")["objective"] == approx(result("solve", CLEAN)["objective"])


@pytest.mark.parametrize(
    "text",
    [
        (TRAPS / "not-unit-diagonal.csv").read_text(),
        "100,35\n35,100\n",
        ".9\n-.35,.6\n.75,.2,.45\n",
    ],
    ids=["covariances", "per cent", "a triangle without its diagonal"],
)
def test_a_diagonal_that_is_not_one_gives_a_warning(text):
    done = run("ncm", "-", "--quiet", "--json", input=text)
    assert done.stderr.startswith("cqsdo: warning: ")
    assert "--covariance" in done.stderr
    assert "--covariance" in strict_json(done.stdout)["message"]
    assert run("ncm", "-", "--quiet", "--free-diagonal", input=text).stderr == ""


def test_covariances_need_their_diagonal():
    assert result("ncm", TRAPS / "not-unit-diagonal.csv", "--covariance")["message"] == ""
    assert "diagonal" in refusal("ncm", TRAPS / "no-diagonal.csv", "--covariance", code=65)


@pytest.mark.parametrize("command", [["ncm"], ["batch", "-o", "out"]])
def test_a_free_diagonal_and_the_bound_on_the_distance(command):
    outcome = result(*command, TRAPS / "free-diagonal.csv", "--free-diagonal")
    clipped = 0.4885409  # the norm of the negative eigenvalues
    assert outcome["distance"] == approx(clipped, abs=1e-7)
    assert outcome["distance_bound"] == approx(clipped, abs=1e-6)


@pytest.mark.skipif(
    b"__asan_init" in Path(COMMAND).read_bytes(),
    reason="AddressSanitizer cannot run under ulimit -v",
)
@pytest.mark.parametrize("named", [True, False])
def test_a_long_note_does_not_make_every_panel_as_wide(named):
    n = 100
    text = ""
    for j in range(0, n, 2):
        text += f",v{j},v{j + 1}\n" if named else "\n"
        for i in range(n):
            text += f"v{i}," * named + f"{0.5 + (i == j) / 2},{0.5 + (i == j + 1) / 2}\n"
    # The 50 panels would take 2.8 GB at the width of this line.
    Path("panels.csv").write_text(text + "\nNote" + "," * 1_000_000 + "end\n")
    run(
        *("ncm", "panels.csv", "-o", "X.csv", "--backend", "cpu"),
        env=os.environ | {"OMP_NUM_THREADS": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1_000_000 * 1024,) * 2),
    )
    assert len(Path("X.csv").read_text().splitlines()) == n + named


def test_a_file_that_is_cut_short_is_not_taken_for_a_matrix_and_its_p_values():
    Path("cut.csv").write_text(",a,b,c,d\na,1,0.9,-0.35,0.75\nb,0.9\n")
    assert 'the column "c" has no row' in refusal("ncm", "cut.csv", code=65)


def test_shifted_labels_are_not_paired_in_their_order():
    Path("shifted.csv").write_text(
        ",7203,AAPL,6758\nAAPL,0.54\n6758,-0.48,0.78\nSAP,-0.44,-0.26,-0.17\nObservations,250\n"
    )
    assert "shifted" in refusal("ncm", "shifted.csv", code=65)


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        (",,a,b,c\n0,a,1,2,2\n1,b,2,3,3\n2,c,2,3,3\n", "abc"),
        ("a,b,c,comment\na,3,2,3,\nb,2,1,1,old\nc,3,1,2,old\n", "abc"),
        (
            "".join(f"{a} {b} FALSE\n" for a in "abcdefg" for b in "abcdefg" if b <= a),
            "abcdefg",
        ),
    ],
    ids=["a matrix with an index", "a matrix with notes", "a list"],
)
def test_matrices_and_lists_are_not_taken_for_each_other(text, labels):
    done = run("ncm", "-", "-o", "-", "--free-diagonal", input=text)
    assert done.stdout.splitlines()[0] == ",".join(f'"{label}"' for label in ["", *labels])


def test_a_diagonal_of_missing_values_names_no_variable():
    text = "a NA\nb 0.09 NA\nc 0.22 0.36 NA\nd 0.74 0.13 0.28 NA\n\nNote. N = 120.\n"
    lines = run("ncm", "-", "-o", "-", input=text).stdout.splitlines()
    assert [line.split(",")[0] for line in lines] == ['"a"', '"b"', '"c"', '"d"']
