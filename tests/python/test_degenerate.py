"""Degenerate problems with known answers. A solve may fall short on one, but must never lie."""

from collections import Counter
from dataclasses import dataclass

import cqsdo
import numpy as np
import pytest

FLAWS = (
    "no primal interior",
    "no dual interior",
    "no strict complementarity",
    "dependent rows",
    "dependent columns",
    "quadratic",
    "large",
)


@dataclass
class Planted:
    """A matrix, a non-negative vector and a free one. A row of `rows` has a part for each."""

    cost: list
    rows: list
    b: np.ndarray
    U: np.ndarray | None
    status: str
    objective: float = np.nan
    sensitivity: float = np.nan  # of the objective to relative errors in the residuals

    def solve(self, **options):
        n, scalars, free = (len(part) for part in self.cost)
        return cqsdo.solve(
            dict(enumerate(self.cost)),
            [(dict(enumerate(row)), b) for row, b in zip(self.rows, self.b, strict=True)],
            Q=() if self.U is None else cqsdo.Congruence(self.U, block=0),
            blocks=[n, -scalars, cqsdo.Free(free)],
            **options,
        )


def dot(first, second):
    return sum(np.sum(a * b) for a, b in zip(first, second, strict=True))


def combine(weights, rows):
    return [sum(w * row[k] for w, row in zip(weights, rows, strict=True)) for k in range(3)]


def spanned(V, values):
    product = (V * values) @ V.T
    return (product + product.T) / 2


def random_rows(rng, m, n, scalars, free):
    matrices = rng.standard_normal((m, n, n))
    return [[A + A.T, rng.standard_normal(scalars), rng.standard_normal(free)] for A in matrices]


def mixed(rng, rows):
    """The same span, in which presolve sees no single row that exposes a face."""
    return [combine(w, rows) for w in np.linalg.qr(rng.standard_normal((len(rows),) * 2))[0]]


def orthogonal_to(direction, rows, but=0.0):
    """The rows less all but a share of their component along the direction."""
    size = dot(direction, direction)
    return [combine([1, (but - 1) * dot(row, direction) / size], [row, direction]) for row in rows]


def plant(seed):
    """An optimal pair X and Z, in a random basis, and data around it that have some flaws."""
    rng = np.random.default_rng(seed)
    flaws = {flaw for flaw in FLAWS if rng.random() < 0.4}
    n, scalars, free = rng.integers(5, 11), 4, 3
    V = np.linalg.qr(rng.standard_normal((n, n)))[0]
    rank = rng.integers(2, n - 2)
    first_of_z = rank + ("no strict complementarity" in flaws)
    X = [spanned(V[:, :rank], rng.uniform(0.5, 2, rank)), np.array([1.0, 2, 0, 0])]
    Z = [spanned(V[:, first_of_z:], rng.uniform(0.5, 2, n - first_of_z)), np.array([0.0, 0, 1, 2])]
    X.append(rng.standard_normal(free))
    Z.append(np.zeros(free))

    def dyad(k):
        return [spanned(V[:, [k]], 1), np.zeros(scalars), np.zeros(free)]

    rows = random_rows(rng, rng.integers(n, 2 * n), n, scalars, free)
    if "dependent columns" in flaws:
        for row in rows:
            row[2][2] = row[2][0] - 2 * row[2][1]
    if "no dual interior" in flaws:  # X may grow along this dyad at no cost
        rows = orthogonal_to(dyad(0), rows)
    if "large" in flaws:  # and must along this one, which the rows barely see
        size = 10.0 ** rng.uniform(4, 10)
        rows = orthogonal_to(dyad(1), rows, but=1 / size)
        X = combine([1, size], [X, dyad(1)])
    if "no primal interior" in flaws:
        rows.append(dyad(n - 1))
    rows = mixed(rng, rows)
    b = [dot(row, X) for row in rows]
    # Computed from a large X, a dependent row's b would contradict the others by its rounding.
    for _ in range(2 if "dependent rows" in flaws else 0):
        weights = rng.standard_normal(len(rows))
        rows, b = [*rows, combine(weights, rows)], [*b, weights @ b]
    y = rng.standard_normal(len(rows))
    cost, b = combine([1, *y], [Z, *rows]), np.array(b)
    U, curvature = None, 0
    if "quadratic" in flaws:
        U = spanned(V[:, 2:], rng.uniform(0.5, 2, n - 2))
        small = spanned(V[:, 2:rank], np.diag(V.T @ X[0] @ V)[2:rank])
        QX = U @ small @ U
        cost[0], curvature = cost[0] - (QX + QX.T) / 2, np.sum(small * QX)
    sensitivity = np.linalg.norm(y) * (1 + np.linalg.norm(b))
    # The data are rounded, which moves the optimum by about this much beside a large X.
    sensitivity += 1e-7 * np.sqrt(dot(X, X) * dot(cost, cost))
    return Planted(cost, rows, b, U, "optimal", b @ y - curvature / 2, sensitivity)


def plant_ray(seed):
    """A problem that a ray of low rank proves infeasible, or one that is unbounded along it."""
    rng = np.random.default_rng(seed)
    n, scalars, free = rng.integers(4, 9), 4, 3
    V = np.linalg.qr(rng.standard_normal((n, n)))[0]
    ray = [spanned(V[:, :2], rng.uniform(0.5, 2, 2)), np.array([1.0, 0, 0, 0]), np.zeros(free)]
    centre = [np.eye(n), np.ones(scalars), np.zeros(free)]
    U = spanned(V[:, 2:], rng.uniform(0.5, 2, n - 2)) if rng.random() < 0.4 else None
    rows = random_rows(rng, rng.integers(n, 2 * n), n, scalars, free)
    if seed % 2:
        rows = orthogonal_to(ray, rows)
        cost = combine([1, -1], [orthogonal_to(ray, random_rows(rng, 1, n, scalars, free))[0], ray])
        return Planted(
            cost, rows, np.array([dot(row, centre) for row in rows]), U, "dual_infeasible"
        )
    b = np.array([*(dot(row, centre) for row in rows), -1])
    turn = np.linalg.qr(rng.standard_normal((len(b),) * 2))[0]
    rows = [combine(w, [*rows, ray]) for w in turn]
    cost = combine([1, *rng.standard_normal(len(b))], [centre, *rows])
    return Planted(cost, rows, turn @ b, U, "primal_infeasible")


def sweep(make, seeds):
    """The share of problems that get their true status. Any false one fails the test."""
    statuses = Counter()
    for seed in seeds:
        made = make(seed)
        result = made.solve()
        assert result.status in (made.status, "inaccurate", "stalled"), seed
        if result.status == "optimal":
            allowed = 1e-6 * (1 + abs(made.objective) + made.sensitivity)
            assert abs(result.objective - made.objective) <= allowed, seed
        statuses[result.status == made.status] += 1
    return statuses[True] / len(seeds)


SEEDS = [range(60), pytest.param(range(60, 1000), marks=pytest.mark.slow)]


@pytest.mark.parametrize("seeds", SEEDS)
def test_no_flaw_leads_to_a_false_status(seeds):
    assert sweep(plant, seeds) >= 0.75


@pytest.mark.parametrize("seeds", SEEDS)
def test_rays_of_low_rank_are_found(seeds):
    assert sweep(plant_ray, seeds) >= 0.95
