"""Models from control whose solutions are large, badly scaled or absent."""

import cvxpy as cp
import numpy as np
import pytest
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
