"""Models from control whose solutions are large, badly scaled or absent."""

from itertools import permutations

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse
from cqsdo import Solver
from cqsdo.cvxpy import CQSDO, _problem_of


def solve(problem, **options):
    return Solver(_problem_of(problem.get_problem_data(CQSDO())[0]), **options).solve()


def slow_chain(n, decay):
    """The least Lyapunov matrix of a stable chain, and its trace from the recurrence."""
    A, P = np.eye(n, k=1) - decay * np.eye(n), cp.Variable((n, n), symmetric=True)
    problem = cp.Problem(cp.Minimize(cp.trace(P)), [P >> 0, -np.eye(n) >> A.T @ P + P @ A])
    least = np.zeros((n + 1, n + 1))
    for i in range(1, n + 1):
        for j in range(1, n + 1):
            least[i, j] = ((i == j) + least[i - 1, j] + least[i, j - 1]) / (2 * decay)
    return problem, np.trace(least)


CHAINS = [(4, 0.25), (8, 0.25), (10, 0.25), (6, 0.1), (12, 0.4), (16, 0.5), (3, 0.01)]


@pytest.mark.parametrize(("n", "decay"), [*CHAINS, (12, 0.25), (4, 0.01)])
@pytest.mark.parametrize("method", ["auto", "splitting", "safeguarded"])
def test_a_large_solution_is_not_taken_for_infeasibility(n, decay, method):
    problem, _ = slow_chain(n, decay)
    assert "infeasible" not in solve(problem, method=method, max_iter=300).status


@pytest.mark.parametrize("growth", [1e3, 1e4])
def test_a_large_solution_is_not_taken_for_unboundedness(growth):
    """Each variable is capped by a multiple of the one before, in a turned basis."""
    turn = np.linalg.qr(np.random.default_rng(1).standard_normal((4, 4)))[0]
    x = turn @ cp.Variable(4)
    problem = cp.Problem(cp.Maximize(x[3]), [x >= 0, x[0] <= 1, x[1:] <= growth * x[:-1]])
    assert "infeasible" not in solve(problem).status


@pytest.mark.parametrize(("n", "decay"), CHAINS)
def test_a_slow_chain_has_its_lyapunov_matrix(n, decay):
    problem, trace = slow_chain(n, decay)
    result = solve(problem)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(trace, rel=1e-6)


@pytest.mark.parametrize("n", [3, 5, 8])
@pytest.mark.parametrize("decades", [0, 2, 3, 4])
def test_the_gain_of_a_positive_system_is_found_in_any_units(n, decades):
    """Its H∞ norm is its steady gain."""
    rng, units = np.random.default_rng(n + decades), np.logspace(0, decades, n)
    A, B, C = rng.random((n, n)), rng.random((n, 1)), rng.random((1, n))
    A -= (np.linalg.eigvals(A).real.max() + 0.5) * np.eye(n)
    gain = -(C @ np.linalg.solve(A, B)).item()
    A, B, C = A * units[:, None] / units, B * units[:, None], C / units
    P, g, zero = cp.Variable((n, n), symmetric=True), cp.Variable((1, 1)), np.zeros((1, 1))
    lmi = cp.bmat([[A.T @ P + P @ A, P @ B, C.T], [B.T @ P, -g, zero], [C, zero, -g]])
    result = solve(cp.Problem(cp.Minimize(g[0, 0]), [P >> 0, lmi << 0]))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(gain, rel=1e-6)


@pytest.mark.parametrize("margin", [1e-1, 1e-3, 1e-5, 1e-6])
@pytest.mark.parametrize("seed", range(3))
def test_modes_that_no_input_reaches_cannot_be_stabilised(margin, seed):
    rng = np.random.default_rng(seed)
    A, B = rng.standard_normal((4, 4)), rng.standard_normal((4, 1))
    B[2:], A[2:, :2], A[2:, 2:] = 0, 0, [[0.1, 1], [-1, 0.1]]
    P, Y, unit = cp.Variable((4, 4), symmetric=True), cp.Variable((1, 4)), np.eye(4)
    closed = A @ P + B @ Y
    rules = [P >> margin * unit, P << 1e3 * unit, closed + closed.T << -margin * unit]
    assert solve(cp.Problem(cp.Minimize(cp.trace(P)), rules)).status == "primal_infeasible"


def gradient_descent(steps):
    """The worst f(x_N) − f* over convex f with a 1-Lipschitz gradient, from a distance of 1. The
    SDP's matrix is the Gram matrix of x_0 − x* and the gradients."""
    basis = np.eye(steps + 2)
    g = [np.zeros(steps + 2), *basis[1:]]
    x = [np.zeros(steps + 2), *(basis[0] - basis[1 : k + 1].sum(0) for k in range(steps + 1))]
    G, values = cp.Variable((steps + 2,) * 2, PSD=True), cp.Variable(steps + 2)
    rules = [G[0, 0] <= 1]
    for i, j in permutations(range(steps + 2), 2):
        product = np.outer(g[j], x[i] - x[j]) + np.outer(g[i] - g[j], g[i] - g[j]) / 2
        rules.append(values[i] >= values[j] + cp.sum(cp.multiply(product, G)))
    return cp.Problem(cp.Maximize(values[-1] - values[0]), rules)


@pytest.mark.parametrize("steps", [1, 4, 9])
def test_the_worst_case_of_gradient_descent_takes_one_run(steps):
    """Drori and Teboulle (2014) proved the value 1/(4N + 2)."""
    notes = []
    result = solve(gradient_descent(steps), monitor=lambda record: notes.append(record["note"]))
    assert result.status == "optimal"
    assert -result.objective == pytest.approx(1 / (4 * steps + 2), abs=1e-7)
    assert not any("again" in note or "going on" in note for note in notes)


@pytest.mark.slow
def test_the_fastest_mixing_chain_on_a_graph():
    """Its optimum is degenerate, and its matrix inequality too large to start on the embedding."""
    n, points = 150, np.random.default_rng(0).random((150, 2))
    nearest = np.argsort(np.linalg.norm(points[:, None] - points, axis=2))[:, 1:8]
    edges = np.array(sorted({tuple(sorted((i, int(j)))) for i in range(n) for j in nearest[i]}))
    ends = (edges.T.ravel(), np.tile(np.arange(len(edges)), 2))
    B = scipy.sparse.csr_array((np.repeat([1.0, -1.0], len(edges)), ends), (n, len(edges)))
    w = cp.Variable(len(edges), nonneg=True)
    P = np.eye(n) - B @ cp.diag(w) @ B.T
    problem = cp.Problem(cp.Minimize(cp.sigma_max(P - 1 / n)), [abs(B) @ w <= 1])
    problem.solve(solver=CQSDO())
    assert problem.status == "optimal"
    assert problem.solution.opt_val == pytest.approx(np.linalg.norm(P.value - 1 / n, 2), abs=1e-7)
