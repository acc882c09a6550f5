"""SeDuMi's MAT-files and CBF files, through `read`."""

import gzip
import os
import tracemalloc
from pathlib import Path

import cqsdo
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import io, sparse

SOURCE = Path(__file__).resolve().parents[2]
K = {"f": 1, "l": 2, "q": [3], "r": [4], "s": [2, 3]}


def planted():
    """Data made from a complementary pair in every kind of cone, which is therefore optimal."""
    rng = np.random.default_rng(1)
    x = [[-1], [2, 0], [5, 3, 4], [1, 2.5, 1, 2], [1, 2, 2, 4], np.diag([1, 2, 0]).ravel()]
    z = [[0], [0, 3], [5, -3, -4], [2.5, 1, -1, -2], [4, -2, -2, 1], np.diag([0, 0, 1]).ravel()]
    x, z = np.concatenate(x), np.concatenate(z)
    A = rng.standard_normal((9, len(x)))  # not symmetric on the blocks, as SeDuMi allows
    y = rng.standard_normal(9)
    return A, A @ x, A.T @ y + z, (A.T @ y + z) @ x


def symmetric(v):
    blocks = [v[10:14].reshape(2, 2), v[14:].reshape(3, 3)]
    return np.concatenate([v[:10], *((block + block.T).ravel() / 2 for block in blocks)])


@pytest.mark.parametrize("form", ["A", "At", "A transposed and sparse"])
def test_every_cone_with_sedumis_own_variables(tmp_path, form):
    A, b, c, optimum = planted()
    matrix = {"A": A, "At": A.T}.get(form, sparse.csc_matrix(A.T))
    io.savemat(tmp_path / "p.mat", {form.split()[0]: matrix, "b": b, "c": c, "K": K})
    result = cqsdo.solve(cqsdo.read(tmp_path / "p.mat"))
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, abs=1e-6))
    assert_allclose(A @ result.x, b, atol=1e-6)
    assert_allclose([c @ result.x, b @ result.y], optimum, atol=1e-6)
    assert_allclose(result.z, symmetric(c - A.T @ result.y), atol=1e-6)


def test_gzip_without_a_suffix_and_zeros_for_what_is_absent(tmp_path):
    K = {"f": 0, "l": [], "q": 0, "s": 2, "scomplex": []}
    io.savemat(tmp_path / "p.mat", {"A": [[1, 0, 0, 1]], "b": 1, "c": 0, "K": K})
    (tmp_path / "p").write_bytes(gzip.compress((tmp_path / "p.mat").read_bytes()))
    result = cqsdo.solve(cqsdo.read(tmp_path / "p"))
    assert (result.objective, result.x[0] + result.x[3]) == pytest.approx((0, 1), abs=1e-7)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"K": {"s": 3}}, "K describes 9 variables"),
        ({"K": {"s": 2, "scomplex": 1}}, "complex variables"),
        ({"K": {"l": 1, "e": 1}}, "exponential cones"),
        ({"K": {"l": 4.5}}, "whole numbers"),
        ({"K": 4}, "structure"),
        ({"c": [1j, 0, 0, 1]}, "real numbers"),
        ({"b": [1, 2]}, "b has shape"),
        ({"c": None}, "c is missing"),
    ],
)
def test_a_bad_file_is_refused_with_its_name(tmp_path, change, cause):
    variables = {"A": [[1, 0, 0, 1]], "b": 1, "c": [1, 2, 2, 1], "K": {"s": 2}} | change
    io.savemat(tmp_path / "p.mat", {k: v for k, v in variables.items() if v is not None})
    with pytest.raises(ValueError, match=f"p.mat: .*{cause}"):
        cqsdo.read(tmp_path / "p.mat")


@pytest.mark.filterwarnings("error")
def test_a_square_matrix_is_the_transpose_as_in_sedumi(tmp_path):
    """x₀ = 1 and 2x₀ + x₁ = 5. By rows, the same matrix would ask for x₀ = −9."""
    At, rest = [[1, 2], [0, 1]], {"b": [1, 5], "c": [1, 1], "K": {"l": 2}}
    io.savemat(tmp_path / "At.mat", {"At": At, **rest})
    io.savemat(tmp_path / "A.mat", {"A": At, **rest})
    with pytest.warns(UserWarning, match="A is square"):
        problem = cqsdo.read(tmp_path / "A.mat")
    for each in (problem, cqsdo.read(tmp_path / "At.mat")):
        assert_allclose(cqsdo.solve(each).x, [1, 3], atol=1e-7)


@pytest.mark.parametrize(
    ("K", "shape", "error", "cause"),
    [
        ({"s": 32001}, (32001**2, 1), ValueError, "limit of 32000"),
        ({"l": 10**9 + 1}, (10**9 + 1, 1), ValueError, "1000000000"),
        ({"l": 2}, (2 * 10**9, 2), ValueError, "1000000000"),
        ({"l": 2}, (10**9, 1), ValueError, "K describes 2 variables"),
        ({"s": 30000}, (30000**2, 1), MemoryError, "B, but only"),
    ],
)
def test_declared_sizes_are_refused_before_their_memory_is_taken(tmp_path, K, shape, error, cause):
    if error is MemoryError and os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") > 50e9:
        pytest.skip("this machine may have the memory")
    At = sparse.csc_matrix(([1.0], ([0], [0])), shape)
    io.savemat(tmp_path / "p.mat", {"At": At, "b": 0, "c": 0, "K": K})
    tracemalloc.start()
    try:
        with pytest.raises(error, match=f"p.mat: .*{cause}"):
            cqsdo.read(tmp_path / "p.mat")
        assert tracemalloc.get_traced_memory()[1] < 10e6
    finally:
        tracemalloc.stop()


def test_a_damaged_file(tmp_path):
    (tmp_path / "p.mat").write_text("no MAT-file")
    with pytest.raises(ValueError, match="damaged"):
        cqsdo.read(tmp_path / "p.mat")


def test_a_problem_of_the_dimacs_challenge():
    data = Path(os.environ.get("CQSDO_DATA", SOURCE.parent / "shared" / "data"))
    if not (data / "conic" / "copo14.mat.gz").exists():
        pytest.skip("no conic/copo14.mat.gz: set CQSDO_DATA")
    result = cqsdo.solve(cqsdo.read(data / "conic" / "copo14.mat.gz"))
    assert (result.status, result.objective) == ("optimal", pytest.approx(0, abs=1e-6))


def test_a_cbf_file_gives_its_own_variables():
    result = cqsdo.solve(cqsdo.read(SOURCE / "tests/data/traps/least-eigenvalue.cbf"))
    assert result.objective == pytest.approx(-1, abs=1e-7)
    assert_allclose(result.x, [0.5, -0.5, 0.5], atol=1e-6)
    assert result.z[0] == pytest.approx(-1, abs=1e-6)
