"""nearest_correlation, against published distances, closed forms and CVXPY."""

import cqsdo
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

INDEFINITE = [[1, 1, 0], [1, 1, 1], [0, 1, 1]]


def test_usgs13(correlation_data):
    N = np.loadtxt(correlation_data / "usgs13.csv", delimiter=",")
    result = cqsdo.nearest_correlation(N)
    assert result.status == "optimal"
    assert result.distance == pytest.approx(0.05505105874, rel=1e-6)
    assert np.linalg.norm(result.X - N) == pytest.approx(result.distance, rel=1e-12)
    assert_array_equal(result.X, result.X.T)
    assert_array_equal(np.diag(result.X), 1)
    assert np.linalg.eigvalsh(result.X)[0] > -1e-13


def test_usgs13_with_fixed_entries(correlation_data):
    N = np.loadtxt(correlation_data / "usgs13.csv", delimiter=",")
    fixed = np.loadtxt(correlation_data / "usgs13-fixed.csv", delimiter=",") != 0
    result = cqsdo.nearest_correlation(N, fixed=fixed)
    assert result.distance == pytest.approx(0.06369802532, rel=1e-6)


@pytest.mark.parametrize("setting", ["weights", "metric", "bounds"])
def test_agrees_with_cvxpy(symmetric, setting):
    cp = pytest.importorskip("cvxpy")
    n = 12
    N, H = symmetric(n), symmetric(n, 0.1, 10)
    root = 3 * np.eye(n) + np.eye(n, k=1) + np.eye(n, k=-1)
    X = cp.Variable((n, n), PSD=True)
    off_diagonal = cp.upper_tri(X)
    options, residual, constraints = {
        "weights": ({"weights": H}, cp.multiply(H, X - N), []),
        "metric": ({"metric": root @ root}, root @ (X - N) @ root, []),
        "bounds": (
            {"lower": -0.3, "upper": np.full((n, n), 0.4), "min_eig": 0.05},
            X - N,
            [off_diagonal >= -0.3, off_diagonal <= 0.4, X >> 0.05 * np.eye(n)],
        ),
    }[setting]
    theirs = cp.Problem(cp.Minimize(cp.sum_squares(residual)), [cp.diag(X) == 1, *constraints])
    theirs.solve(solver="SCS", eps=1e-10)

    ours = cqsdo.nearest_correlation(N, **options)
    assert ours.status == theirs.status == "optimal"
    assert ours.distance == pytest.approx(np.sqrt(theirs.value), rel=1e-7)
    assert_allclose(ours.X, X.value, atol=1e-3)


def test_missing_entries_are_refused_unless_free():
    N = np.ma.masked_equal([[1, 0.9, 0], [0.9, 1, 0.9], [0, 0.9, 1]], 0)
    with pytest.raises(ValueError, match="missing"):
        cqsdo.nearest_correlation(N)
    result = cqsdo.nearest_correlation(N, missing="free")
    assert result.distance == pytest.approx(0, abs=1e-4)
    assert result.X[0, 2] >= 2 * 0.9**2 - 1 - 1e-4


@pytest.mark.parametrize(
    "form",
    [
        lambda M: np.where(np.tri(len(M)), M, np.nan),
        lambda M: np.ma.masked_array(M, np.tri(len(M), k=-1)),
        lambda M: [list(row[: i + 1]) for i, row in enumerate(M)],
        lambda M: [row[i:] for i, row in enumerate(M)],
        lambda M: M * (1 + 2e-7 * (np.tri(len(M)) - np.tri(len(M)).T)),
    ],
    ids=["lower", "upper, masked", "rows that grow", "rows that shrink", "rounded"],
)
def test_each_matrix_may_be_a_triangle_or_differ_by_rounding(symmetric, form):
    N, H, L = symmetric(5), symmetric(5, 0.5, 2), symmetric(5, -0.3, -0.1)
    expected = cqsdo.nearest_correlation(N, weights=H, lower=L).X
    X = cqsdo.nearest_correlation(form(N), weights=form(H), lower=form(L)).X
    assert_allclose(X, expected, atol=1e-7)


def test_a_covariance_matrix_keeps_its_diagonal():
    result = cqsdo.nearest_correlation([[4, 7], [7, 9]], covariance=True)
    assert_allclose(result.X, [[4, 6], [6, 9]], atol=1e-6)


def test_impossible_fixed_entries_give_no_matrix():
    result = cqsdo.nearest_correlation(INDEFINITE, fixed=np.ones((3, 3), bool))
    assert result.status == "primal_infeasible"
    assert np.isnan(result.X).all()


def test_any_layout_and_number_type_gives_the_same(symmetric):
    N = symmetric(6).astype(np.float32)
    strided = np.zeros((12, 12))
    strided[::2, ::2] = N
    expected = cqsdo.nearest_correlation(N.astype(float)).X
    for form in (N, N.tolist(), np.asfortranarray(N), strided[::2, ::2], N.astype(">f8")):
        assert_allclose(cqsdo.nearest_correlation(form).X, expected, atol=1e-12)


@pytest.mark.parametrize(
    ("N", "options", "error", "cause"),
    [
        (np.ones((2, 3)), {}, ValueError, "square"),
        (1.0, {}, ValueError, "square"),
        ([[1, 0.5], [0.1, 1]], {}, ValueError, 'not symmetric.*symmetrise="average"'),
        ([[1, np.nan], [np.nan, 1]], {}, ValueError, 'missing="free"'),
        ([[1, 0, np.nan], [0, 1, 0], [0, 0, 1]], {}, ValueError, "not symmetric"),
        (INDEFINITE, {"min_eig": -1}, ValueError, "min_eig must"),
        (INDEFINITE, {"max_iter": 0.5}, ValueError, "max_iter must"),
        (INDEFINITE, {"time_limit": -1}, ValueError, "time_limit must"),
        (np.eye(2) * 1j, {}, TypeError, "complex"),
        (INDEFINITE, {"weights": np.ones((2, 2))}, ValueError, "weights has shape"),
        (INDEFINITE, {"missing": "drop"}, ValueError, "drop"),
        (INDEFINITE, {"tolerance": 1e-6}, ValueError, "tolerance"),
        (INDEFINITE, {"method": "simplex"}, ValueError, "simplex"),
    ],
)
def test_bad_input_names_its_cause(N, options, error, cause):
    with pytest.raises(error, match=cause):
        cqsdo.nearest_correlation(N, **options)


def test_one_solver_serves_a_sequence_and_starts_warm(symmetric):
    N = symmetric(40)
    problem = cqsdo.CorrelationProblem(N, weights=symmetric(40, 0.5, 2))
    solver = cqsdo.Solver(problem)
    first = solver.solve()
    problem.set_N(N + 0.01 * (symmetric(40) - np.eye(40)))
    warm, cold = solver.solve(start=first), solver.solve()
    assert warm.status == cold.status == "optimal"
    assert warm.distance == pytest.approx(cold.distance, rel=1e-7)
    assert warm.distance != pytest.approx(first.distance, rel=1e-5)
    assert warm.iterations < cold.iterations


def test_a_free_diagonal_clips_the_eigenvalues():
    N = np.array([[2, 0.3, 1.9], [0.3, -0.01, 0.1], [1.9, 0.1, 1]])
    values, vectors = np.linalg.eigh(N)
    result = cqsdo.nearest_correlation(N, free_diagonal=True)
    assert_allclose(result.X, vectors * values.clip(0) @ vectors.T, atol=1e-7)
    assert result.distance_bound == pytest.approx(np.linalg.norm(values.clip(max=0)), rel=1e-6)


@pytest.mark.parametrize(("rule", "entry"), [("lower", 0.5), ("upper", 0.25), ("average", 0.375)])
def test_symmetrise_leaves_the_callers_matrix_alone(rule, entry):
    N = np.array([[1, 0.25], [0.5, 1]])
    assert_array_equal(cqsdo.nearest_correlation(N, symmetrise=rule).X, [[1, entry], [entry, 1]])
    assert_array_equal(N, [[1, 0.25], [0.5, 1]])


def test_a_diagonal_that_is_not_one_gives_a_warning_while_it_lasts():
    problem = cqsdo.CorrelationProblem([[4, 0.5], [0.5, 9]])
    solver = cqsdo.Solver(problem)
    with pytest.warns(UserWarning, match="covariance=True"):
        message = solver.solve().message
    assert "the diagonal holds 4" in message
    assert "--" not in message
    problem.set_N([[np.nan, 0.5], [0.5, np.nan]])
    result = solver.solve()
    assert (result.message, result.distance) == ("", 0)


def test_a_variance_may_equal_the_least_eigenvalue():
    """Its variable is then uncorrelated with the others, whose fit it leaves alone."""
    others = np.array([[1, 0.9, 0.9], [0.9, 1, 0], [0.9, 0, 1]])
    N = np.diag([0.1, 0, 0, 0])
    N[1:, 1:] = others
    result = cqsdo.nearest_correlation(N, covariance=True, min_eig=0.1)
    assert result.status == "optimal"
    expected = cqsdo.nearest_correlation(others, min_eig=0.1).distance
    assert result.distance == pytest.approx(expected, rel=1e-7)


def test_the_host_stands_in_for_an_absent_device_but_a_bad_number_is_refused():
    N, W = [[1, 2], [2, 1]], [[2, 1], [1, 2]]
    problem = cqsdo.CorrelationProblem(N, metric=W, device=99)
    np.testing.assert_allclose(cqsdo.solve(problem).X, np.ones((2, 2)), atol=1e-7)
    with pytest.raises(ValueError, match="device must be a whole number"):
        cqsdo.CorrelationProblem(N, device=-1)
