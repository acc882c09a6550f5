"""Models as people write them in CVXPY: the answer, and the size of the problem inside."""

import re
import subprocess
import sys
from pathlib import Path

import cqsdo
import cvxpy as cp
import numpy as np
import pytest
from cqsdo.cvxpy import CQSDO

n = 8


def solve(problem, **options):
    """cqsdo's own result."""
    problem.solve(solver=CQSDO(), **options)
    return problem.solver_stats.extra_stats


def agrees_with_clarabel(problem, unique_duals=()):
    problem.solve(solver=cp.CLARABEL)
    value, duals = problem.value, [constraint.dual_value for constraint in unique_duals]
    result = solve(problem)
    assert problem.status == "optimal"
    assert problem.value == pytest.approx(value, rel=1e-6, abs=1e-6)
    assert problem.solution.opt_val == pytest.approx(value, rel=1e-6, abs=1e-6)
    assert max((np.max(c.violation()) for c in problem.constraints), default=0) < 1e-6
    for constraint, dual in zip(unique_duals, duals, strict=True):
        assert np.allclose(constraint.dual_value, dual, atol=2e-3)
    return result


def psd_variable(style):
    X = cp.Variable((n, n), PSD=style == "PSD", symmetric=style == "symmetric")
    return X, {"PSD": [], "equal to its transpose": [X >> 0, X == X.T]}.get(style, [X >> 0])


STYLES = ["PSD", "symmetric", "plain", "equal to its transpose"]
DISTANCES = {
    "sum_squares": cp.sum_squares,
    "norm": lambda R: 3 * cp.norm(R, "fro") + 1,
    "squared norm": lambda R: cp.norm(R, "fro") ** 2 / 2,
    "sum of square": lambda R: cp.sum(cp.square(R)),
}


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("distance", DISTANCES)
def test_a_correlation_fit_is_the_direct_problem(symmetric, style, distance):
    N, H = symmetric(n), symmetric(n, 0.5, 2)
    X, cone = psd_variable(style)
    constraints = [cp.diag(X) == 1, X >= -0.3]
    objective = cp.Minimize(DISTANCES[distance](cp.multiply(H, X - N)))
    result = agrees_with_clarabel(cp.Problem(objective, constraints + cone), constraints)
    direct = cqsdo.nearest_correlation(N, weights=H, lower=-0.3)
    assert np.allclose(X.value, direct.X, atol=1e-4)
    assert (result.X.shape, result.y.shape) == (direct.X.shape, direct.y.shape)


@pytest.mark.parametrize("style", STYLES)
def test_rank_one_weights_and_an_uneven_target_suit_dual_newton(rng, style):
    u = rng.uniform(1, 2, n)
    X, cone = psd_variable(style)
    objective = cp.sum_squares(cp.multiply(np.outer(u, u) + np.eye(n), X - rng.normal(size=(n, n))))
    diagonal = cp.diag(X) == 1
    result = agrees_with_clarabel(cp.Problem(cp.Minimize(objective), [diagonal, *cone]), [diagonal])
    assert (result.method, len(result.y)) == ("dual-newton", n)


def test_bounds_in_other_words_are_bounds(symmetric):
    N = symmetric(n)
    X = cp.Variable((n, n), bounds=[-0.4, 1])
    constraints = [X >> 0, cp.diag(X) == 1, cp.abs(X - N) <= 0.7, cp.vec(X, "F") <= np.inf]
    result = agrees_with_clarabel(cp.Problem(cp.Minimize(cp.norm(X - N, "fro")), constraints))
    assert (result.X.shape, len(result.y)) == ((n, n), n * n)


def test_a_bound_on_the_norm_itself_is_kept(symmetric):
    X, t = cp.Variable((n, n), PSD=True), cp.Variable()
    within = cp.SOC(t, cp.vec(X - symmetric(n), order="F"))
    agrees_with_clarabel(cp.Problem(cp.Minimize(t), [within, t >= 50]))
    assert solve(cp.Problem(cp.Minimize(t), [within, t <= 0.01])).status == "primal_infeasible"


@pytest.mark.parametrize("scale", [1, 1e4])
def test_an_exact_least_squares_fit_has_the_distance_zero(rng, scale):
    B, root = rng.normal(size=(n + 3, n)), rng.normal(size=(n, n))
    planted = scale * (root @ root.T + np.eye(n))
    X = cp.Variable((n, n), PSD=True)
    problem = cp.Problem(cp.Minimize(cp.norm(B @ X - B @ planted, "fro")))
    result = solve(problem)
    assert (problem.status, result.X.shape, len(result.y)) == ("optimal", (n, n), 0)
    assert problem.value < 1e-5 * scale
    assert result.objective == pytest.approx(problem.value, abs=1e-9 * scale)


def test_a_plain_variable_keeps_its_skew_part(rng):
    B, M = rng.normal(size=(2, n, n))
    X = cp.Variable((n, n))
    agrees_with_clarabel(cp.Problem(cp.Minimize(cp.sum_squares(B @ X - M)), [X >> 0]))
    assert np.abs(X.value - X.value.T).max() > 0.1


def test_the_largest_eigenvalue_has_a_row_for_each_variable(symmetric):
    x = cp.Variable(4)
    matrix = symmetric(n) + sum(x[k] * symmetric(n) for k in range(4))
    simplex = [cp.sum(x) == 1, x >= 0]
    for ridge in (0, cp.sum_squares(x), cp.quad_form(x, np.eye(4) + 1)):
        problem = cp.Problem(cp.Minimize(cp.lambda_max(matrix) + ridge), simplex)
        assert len(agrees_with_clarabel(problem, simplex).y) == 5


def test_a_nuclear_norm_is_one_block(rng):
    target, known = np.outer(*rng.normal(size=(2, n))), rng.random((n, n)) < 0.5
    Y = cp.Variable((n, n))
    problem = cp.Problem(cp.Minimize(cp.normNuc(Y)), [Y[known] == target[known]])
    result = agrees_with_clarabel(problem)
    assert (result.X.shape, len(result.y)) == ((2 * n, 2 * n), known.sum())


@pytest.mark.parametrize("distance", ["sum_squares", "norm"])
def test_the_nearest_hermitian_matrix_is_the_projection(rng, distance):
    C = rng.normal(size=(4, 4)) + 1j * rng.normal(size=(4, 4))
    C += C.conj().T
    values, vectors = np.linalg.eigh(C)
    X = cp.Variable((4, 4), hermitian=True)
    solve(cp.Problem(cp.Minimize(DISTANCES[distance](X - C)), [X >> 0]))
    assert np.allclose(X.value, (vectors * np.maximum(values, 0)) @ vectors.conj().T, atol=1e-4)


@pytest.mark.parametrize("scale", [1, 1e4])
def test_an_imaginary_part_that_is_rounding_constrains_nothing(rng, scale):
    roots = rng.normal(size=(4, 3, 3)) + 1j * rng.normal(size=(4, 3, 3))
    cost, state, *measured = (roots[0] @ root @ root.conj().T @ roots[0].conj().T for root in roots)
    measured = [scale * E / np.trace(E).real for E in measured]
    state /= np.trace(state).real
    X = cp.Variable((3, 3), hermitian=True)
    constraints = [cp.trace(E @ X) == np.trace(E @ state) for E in [np.eye(3), *measured]]
    agrees_with_clarabel(
        cp.Problem(cp.Minimize(cp.real(cp.trace(cost @ X))), [X >> 0, *constraints])
    )


def test_a_long_second_order_cone_beside_a_matrix(symmetric):
    X = cp.Variable((n, n), symmetric=True)
    constraints = [X >> 0, cp.norm(X - np.eye(n), "fro") <= 2]
    agrees_with_clarabel(
        cp.Problem(cp.Maximize(cp.trace(symmetric(n) @ X)), constraints), constraints
    )


def test_a_regression_on_many_rows(rng):
    F, g = rng.normal(size=(1100, 5)), rng.normal(size=1100)
    x = cp.Variable(5)
    solve(cp.Problem(cp.Minimize(cp.norm(F @ x - g))))
    assert np.allclose(x.value, np.linalg.lstsq(F, g, rcond=None)[0], atol=1e-6)


@pytest.mark.parametrize("rows", [15, 400, 1100])
def test_a_norm_near_zero_has_its_own_digits_and_not_those_of_its_square(rng, rows):
    F, planted = rng.normal(size=(rows, 12)), np.maximum(rng.normal(size=12), 0)
    x = cp.Variable(12)
    problem = cp.Problem(cp.Minimize(cp.norm(F @ x - F @ planted)), [x >= 0])
    solve(problem)
    assert problem.status == "optimal"
    assert problem.value < 5e-6


def test_one_dense_square_among_many_sparse_ones_is_an_equation(rng):
    x, target = cp.Variable(1200, nonneg=True), rng.normal(size=1200)
    objective = cp.sum_squares(x - target) + cp.sum_squares(cp.diff(x)) + (cp.sum(x) - 1) ** 2
    assert len(agrees_with_clarabel(cp.Problem(cp.Minimize(objective))).y) == 1


def test_new_parameters_are_solved_from_the_last_solution(symmetric):
    first, change = symmetric(30), symmetric(30) - np.eye(30)
    N, X = cp.Parameter((30, 30), value=first), cp.Variable((30, 30), PSD=True)
    problem = cp.Problem(cp.Minimize(cp.sum_squares(X - N)), [cp.diag(X) == 1])
    solve(problem)
    N.value = first + 1e-4 * change
    warm = solve(problem)
    assert np.allclose(X.value, cqsdo.nearest_correlation(N.value).X, atol=1e-6)
    assert warm.iterations < solve(problem, warm_start=False).iterations


def test_a_start_of_another_shape_is_left_out():
    a, X = cp.Parameter(value=1.0), cp.Variable((2, 2), PSD=True)
    problem = cp.Problem(cp.Minimize(cp.trace(X)), [a * X[0, 1] >= a, X[0, 0] >= 0.5])
    for a.value, least in ((1.0, 2), (0.0, 0.5), (1.0, 2)):
        solve(problem)
        assert problem.value == pytest.approx(least, abs=1e-6)


@pytest.fixture
def cut(symmetric):
    X = cp.Variable((n, n), PSD=True)
    return cp.Problem(cp.Maximize(cp.trace(symmetric(n) @ X)), [cp.diag(X) == 1])


def test_options_statistics_and_the_log(cut, capsys):
    loose = solve(cut, tol=1e-3, use_quad_obj=False)
    assert capsys.readouterr().err == ""
    result = solve(cut, verbose=True, warm_start=False)
    stats = cut.solver_stats
    assert stats.solver_name == "CQSDO"
    assert loose.iterations < stats.num_iters == result.iterations
    assert stats.solve_time >= stats.setup_time + result.seconds
    assert len(re.findall(r"objective -\d", capsys.readouterr().err)) >= result.iterations
    with pytest.raises(ValueError, match="eps"):
        solve(cut, eps=1e-3)


def test_options_of_the_constructor_and_those_that_override_them(symmetric):
    X = cp.Variable((n, n), PSD=True)
    fit = cp.Problem(cp.Minimize(cp.sum_squares(X - symmetric(n))), [cp.diag(X) == 1])
    for method in ("splitting", "predictor-corrector"):
        fit.solve(solver=CQSDO(method=method))
        assert (fit.status, fit.solver_stats.extra_stats.method) == ("optimal", method)
    solver = CQSDO(max_iter=0)
    fit.solve(solver=solver, max_iter=100)
    assert fit.status == "optimal"
    with pytest.warns(UserWarning, match="inaccurate"):
        fit.solve(solver=solver, warm_start=False)
    assert fit.solver_stats.num_iters == 0


def test_a_limit_leaves_the_best_iterate(cut):
    with pytest.warns(UserWarning, match="inaccurate"):
        solve(cut, max_iter=3)
    assert cut.status == "user_limit"
    assert np.linalg.eigvalsh(cut.variables()[0].value)[0] > 0


def test_statuses_are_the_models_when_the_dual_is_solved(symmetric):
    t, matrix = cp.Variable(), symmetric(n)
    unbounded = cp.Problem(cp.Maximize(t), [t * np.eye(n) >> matrix])
    infeasible = cp.Problem(cp.Maximize(t), [t * (matrix - np.eye(n)) >> np.eye(n)])
    assert [len(solve(problem).y) for problem in (unbounded, infeasible)] == [1, 1]
    assert (unbounded.status, infeasible.status) == ("unbounded", "infeasible")


def test_what_cqsdo_is_not_for_is_refused():
    x = cp.Variable(30000)
    steps = x[2:] - 2 * x[1:-1] + x[:-2]
    with pytest.raises(cp.SolverError, match=r"Schur matrix of order \d+.*Clarabel"):
        solve(cp.Problem(cp.Minimize(cp.norm1(steps) + cp.norm1(x - np.sin(np.arange(30000))))))
    for objective in (cp.exp(cp.Variable()), cp.abs(cp.Variable(integer=True))):
        with pytest.raises(cp.SolverError, match="CQSDO"):
            solve(cp.Problem(cp.Minimize(objective)))


def test_the_package_does_without_cvxpy():
    script = (
        "import sys; sys.modules['cvxpy'] = None; import cqsdo; print('ready'); import cqsdo.cvxpy"
    )
    run = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=False
    )
    assert run.stdout == "ready\n"
    assert "needs CVXPY" in run.stderr
    assert "Python 3.11" in run.stderr


def test_the_manuals_examples_give_the_values_that_they_show():
    manual = (Path(__file__).resolve().parents[2] / "docs" / "cvxpy.md").read_text("utf-8")
    examples = re.findall(r"^```python\n(.*?# (\S+)\n)```$", manual, re.MULTILINE | re.DOTALL)
    assert len(examples) == manual.count("```python") > 0
    names = {}
    for example, shown in examples:
        exec(example, names)
        problem = names.pop("problem")
        assert problem.status == "optimal"
        assert f"{problem.value:.4f}" == shown
        assert problem.value == pytest.approx(problem.solve(solver=cp.CLARABEL), abs=1e-6)


@pytest.mark.parametrize("variance", [0, 0.5])
def test_a_large_variance_does_not_hide_the_error_of_the_others(variance):
    """The small block has the eigenvalue variance − 1, which is all that has to go."""
    N = np.array([[1e9, 0, 0], [0, variance, 1], [0, 1, variance]])
    X = cp.Variable((3, 3), PSD=True)
    problem = cp.Problem(cp.Minimize(cp.sum_squares(X - N)), [X[0, 1] <= 5])
    assert solve(problem).status == "optimal"
    assert np.linalg.norm(X.value - N) == pytest.approx(1 - variance, abs=1e-3)
