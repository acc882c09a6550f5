"""A conic model's status is earned by its own x and z, and its messages speak of the model."""

import cvxpy as cp
import numpy as np
import pytest
from cqsdo import Result, Solver
from cqsdo.cvxpy import CQSDO, _problem_of


def solve(problem, **options) -> tuple[Result, dict]:
    """cqsdo's result, whatever its status, and CVXPY's conic data."""
    data = problem.get_problem_data(CQSDO())[0]
    return Solver(_problem_of(data), **options).solve(), data


def corner(entry):
    return cp.bmat([[cp.Variable(), entry], [entry, 0]])


def turned(matrix, seed):
    """The matrix in a random orthonormal basis."""
    Q = np.linalg.qr(np.random.default_rng(seed).standard_normal(matrix.shape))[0]
    return Q @ matrix @ Q.T


def beside(matrix, constant):
    return cp.bmat([[matrix, np.zeros((2, 1))], [np.zeros((1, 2)), np.array([[constant]])]])


def sheared(entry):
    x = cp.Variable()
    return [cp.bmat([[x + entry, x], [x, x - entry]]) >> 0]


def corner_by_a_row(entry, equation):
    x, t = cp.Variable(), cp.Variable()
    return [cp.bmat([[x, entry], [entry, t]]) >> 0, t == 0 if equation else t <= 0]


def corner_of_a_variable(entry):
    X = cp.Variable((3, 3), PSD=True)
    return [X[0, 1] == entry, X[1, 1] == 0]


def second_order(entry):
    x = cp.Variable()
    return [cp.norm(cp.hstack([x, entry])) <= x]


def corner_by_a_sum(entry):
    x, t, u = cp.Variable(), cp.Variable(), cp.Variable()
    return [cp.bmat([[x, entry], [entry, t + u]]) >> 0, t + u == 0]


def two_steps(entry):
    x, y = cp.Variable(), cp.Variable()
    return [cp.bmat([[x, entry, 0], [entry, y, 0], [0, 0, -y]]) >> 0]


# No x is feasible, but some come as near as one likes, and no ray proves anything.
WEAKLY_INFEASIBLE = {
    "corner": lambda entry: [corner(entry) >> 0],
    "turned": lambda entry: [turned(corner(entry), 0) >> 0],
    "turned in three dimensions": lambda entry: [turned(beside(corner(entry), entry), 1) >> 0],
    "beside a constant": lambda entry: [beside(corner(entry), 1) >> 0],
    "beside a bound": lambda entry: [corner(entry) >> 0, cp.abs(cp.Variable()) <= 1e6],
    "sheared": sheared,
    "by an equation": lambda entry: corner_by_a_row(entry, True),
    "by an inequality": lambda entry: corner_by_a_row(entry, False),
    "by a sum": corner_by_a_sum,
    "of a variable": corner_of_a_variable,
    "second-order": second_order,
    "two steps": two_steps,
}


@pytest.mark.parametrize("entry", [1e-4, 1, 1e4])
@pytest.mark.parametrize("name", WEAKLY_INFEASIBLE)
def test_a_weakly_infeasible_model_has_no_solution(name, entry):
    result, _ = solve(cp.Problem(cp.Minimize(0), WEAKLY_INFEASIBLE[name](entry)))
    # A contradiction between two inequalities shows only in z, which need not be near a proof.
    hidden = ("inaccurate",) if name in ("by an inequality", "two steps") else ()
    assert result.status in ("stalled", "iteration_limit", "primal_infeasible", *hidden)
    assert "unbounded" not in result.message


@pytest.mark.parametrize("seed", range(8))
def test_an_answer_on_a_face_meets_its_constraint(seed):
    """x[0] costs nothing and only helps, so the optimum is approached as it grows."""
    rng = np.random.default_rng(seed)
    Q = np.linalg.qr(rng.standard_normal((6, 6)))[0]
    U, V = Q[:, :2], Q[:, 2:]
    F = [M + M.T for M in rng.standard_normal((3, 6, 6))]
    B = 100 * (V + 30 * U @ rng.standard_normal((2, 4))) @ V.T
    x = cp.Variable(4)
    matrix = B + B.T + x[0] * (U @ U.T) + sum(x[k + 1] * F[k] for k in range(3))
    cost = np.array([np.trace(V.T @ M @ V) for M in F])
    result, _ = solve(cp.Problem(cp.Minimize(cost @ x[1:]), [matrix >> 0]))
    x.value = result.x
    violation = -np.linalg.eigvalsh(matrix.value)[0] / (1 + np.linalg.norm(B + B.T))
    # Twice the tolerance, since forming the matrix here rounds by about as much again.
    assert violation <= {"optimal": 2e-8, "inaccurate": 1e-4}[result.status]


@pytest.mark.parametrize("iterations", [1, 3, 5])
def test_the_errors_are_those_of_x_and_z(iterations):
    """The model is solved as its dual, whose iterates have other residuals than x and z have."""
    rng = np.random.default_rng(0)
    x = cp.Variable(3)
    F = [M + M.T for M in rng.standard_normal((3, 6, 6))]
    matrix = sum(x[k] * F[k] for k in range(3)) + np.eye(6)
    problem = cp.Problem(cp.Minimize(cp.sum(x)), [matrix >> 0])
    result, data = solve(problem, max_iter=iterations)
    A, b, c = data["A"], data["b"], data["c"]
    x.value = result.x
    outside = np.linalg.norm(np.minimum(np.linalg.eigvalsh(matrix.value), 0))
    p, d = c @ result.x, -b @ result.z
    expected = {
        "primal": outside / (1 + np.linalg.norm(b)),
        "dual": np.linalg.norm(c + A.T @ result.z) / (1 + np.linalg.norm(c)),
        "gap": abs(p - d) / (1 + abs(p) + abs(d)),
    }
    assert result.errors == pytest.approx(expected, rel=1e-6, abs=1e-12)
    assert (result.objective, result.dual_objective) == pytest.approx((p, d))


@pytest.mark.parametrize("seed", range(3))
def test_an_infeasible_design_is_not_called_unbounded(seed):
    """No input reaches the unstable modes."""
    rng, margin, eye = np.random.default_rng(seed), 1e-5, np.eye(4)
    A, B = rng.standard_normal((4, 4)), rng.standard_normal((4, 1))
    B[2:], A[2:, :2], A[2:, 2:] = 0, 0, [[0.1, 1], [-1, 0.1]]
    P, Y = cp.Variable((4, 4), symmetric=True), cp.Variable((1, 4))
    closed = A @ P + B @ Y
    rules = [P >> margin * eye, P << 1e3 * eye, closed + closed.T << -margin * eye]
    result, _ = solve(cp.Problem(cp.Minimize(cp.trace(P)), rules))
    assert result.status in ("stalled", "primal_infeasible")
    assert "unbounded" not in result.message


def test_an_unlimited_direction_is_not_called_a_contradiction():
    x = cp.Variable(2)
    F = np.random.default_rng(0).standard_normal((5, 5))
    matrix = (x[0] + x[1]) * (F + F.T) + np.eye(5)
    result, _ = solve(cp.Problem(cp.Minimize(x[0]), [matrix >> 0]))
    assert result.status == "dual_infeasible"
    assert "contradict" not in result.message


@pytest.mark.parametrize("large", [1e6, 1e9])
def test_large_entries_of_a_target_hide_no_wrong_distance(large):
    """The nearest PSD matrix drops the eigenvalue −2 of the small block, and nothing else."""
    N = np.diag([large, large, large, 1, 1, 1])
    N[3, 4] = N[4, 3] = 3
    X = cp.Variable((6, 6), PSD=True)
    limit = cp.trace(X[:3, :3]) <= 4 * large
    result, _ = solve(cp.Problem(cp.Minimize(cp.norm(X - N, "fro")), [limit]))
    assert result.status != "optimal" or result.objective == pytest.approx(2, rel=1e-5)
