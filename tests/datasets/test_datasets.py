import numpy as np
import pandas as pd
import pytest

from skcause import datasets
from tests import naive


@pytest.mark.parametrize(
    ("name", "shape", "last"),
    [
        ("airquality", (153, 6), pd.Timestamp("1973-09-30")),
        ("klein", (22, 13), pd.Timestamp("1941-01-01")),
        ("us_macro", (203, 12), pd.Timestamp("2009-07-01")),
        ("mtcars", (32, 11), "Volvo 142E"),
    ],
)
def test_loaders(name, shape, last):
    data = getattr(datasets, f"load_{name}")()
    assert (data.frame.shape, data.frame.index[-1]) == (shape, last)
    assert all(word in data.DESCR for word in [*data.frame, "Source"])


def test_series_pass_on_the_given_shares():
    X, y = datasets.make_asymmetric_series(
        40_000, pos=0.3, neg=-0.7, lag=2, active=(0, 20_000), random_state=0
    )
    moves, response = np.diff(X["driver"])[:-2], np.diff(y)[2:]
    design = np.column_stack([moves.clip(0), moves.clip(None, 0), np.ones(len(moves))])
    for rows, expected in [(slice(19_990), [0.3, -0.7]), (slice(20_000, None), [0, 0])]:
        assert naive.ols(design[rows], response[rows])[0][:2] == pytest.approx(expected, abs=0.05)


def test_chain_has_the_given_noise():
    X, y = datasets.make_cause_effect(20_000, noise=0.3, n_noise=1, random_state=0)
    errors = [y - X["cause"] ** 2, X["effect"] - naive.standardize(y) ** 2]
    assert np.std(errors, axis=1) == pytest.approx([0.3, 0.3], abs=0.01)
    assert X.columns.tolist() == ["cause", "effect", "noise_0"]
