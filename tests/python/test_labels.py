"""DataFrames are matched by label, and their labels come back."""

import io

import cqsdo
import numpy as np
import pytest
from numpy.testing import assert_allclose

pd = pytest.importorskip("pandas")
NAMES = ["oil", "gas", "gold", "corn"]
SHUFFLED = ["gold", "oil", "corn", "gas"]


@pytest.fixture
def N():
    return pd.DataFrame(1.9 * np.eye(4) - 0.9, index=NAMES, columns=NAMES)


@pytest.fixture
def H(symmetric):
    return pd.DataFrame(symmetric(4, 0.1, 10), index=NAMES, columns=NAMES)


@pytest.mark.parametrize(
    "disguise",
    [
        lambda frame: frame,
        lambda frame: frame.loc[NAMES, SHUFFLED],
        lambda frame: frame.reset_index(drop=True),
        lambda frame: frame.astype("Float64"),
    ],
)
def test_weights_are_matched_by_label(N, H, disguise):
    expected = cqsdo.nearest_correlation(N.to_numpy(), weights=H.to_numpy()).X
    for weights in (H.loc[SHUFFLED, SHUFFLED], H.loc[SHUFFLED, SHUFFLED].reset_index(drop=True)):
        X = cqsdo.nearest_correlation(disguise(N), weights=weights).X
        assert list(X.columns) == NAMES
        assert_allclose(X, expected, atol=1e-10)


@pytest.mark.parametrize(
    "form", [np.array, np.ndarray.tolist, pd.DataFrame, lambda N: pd.DataFrame(N, dtype="Float64")]
)
def test_na_is_missing_in_any_container(form):
    N = np.array([[1, 0.9, pd.NA], [0.9, 1, 0.9], [None, 0.9, 1]], dtype=object)
    assert cqsdo.nearest_correlation(form(N), missing="free").distance < 1e-4
    with pytest.raises(ValueError, match="is missing"):
        cqsdo.nearest_correlation(form(N))


def test_a_triangle_without_its_diagonal(N):
    lower = N.where(np.tri(4, k=-1, dtype=bool)).iloc[1:, :-1]
    for triangle in (lower, lower.T):
        X = cqsdo.nearest_correlation(triangle).X
        pd.testing.assert_frame_equal(X, cqsdo.nearest_correlation(N).X)


def test_other_labels_are_refused(N, H):
    with pytest.raises(ValueError, match="only one side has 'corn'"):
        cqsdo.nearest_correlation(N, weights=H.rename(index={"corn": "rice"}))


def test_numeric_labels_from_a_csv_file():
    N = pd.read_csv(io.StringIO(",20,10\n10,2,1\n20,1,2\n"), index_col=0)
    X = cqsdo.nearest_correlation(N).X
    assert (list(X.index), list(X.columns)) == ([10, 20], ["10", "20"])
    assert_allclose(X, 1, atol=1e-6)


def test_least_squares_matches_rows_and_columns(rng):
    B = pd.DataFrame(rng.normal(size=(6, 4)), index=list("abcdef"), columns=NAMES)
    planted = pd.DataFrame(np.diag([1.0, 2, 3, 4]) + 0.5, index=NAMES, columns=NAMES)
    X = cqsdo.least_squares(B, (B @ planted).loc[list("fedcba"), SHUFFLED]).X
    pd.testing.assert_frame_equal(X, planted, atol=1e-5)
