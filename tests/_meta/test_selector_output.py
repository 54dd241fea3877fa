"""What a selector hands on to the next step."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline

import skcause
from skcause import CausalityWarning, ConditionalGrangerTest, ConditionalSelector
from skcause._selection.selector import CausalSelector


@pytest.fixture
def mixed(rng):
    columns = {
        "size": rng.normal(size=200),
        "count": rng.integers(20, size=200),
        "noise": rng.normal(size=200),
        "kind": rng.choice(["p", "q"], 200).tolist(),
    }
    y = columns["size"] + columns["count"] / 5 + 2 * (np.array(columns["kind"]) == "p")
    return columns, y + rng.normal(size=200) / 2


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_each_column_keeps_its_type(frame, mixed):
    X, y = frame(mixed[0]), mixed[1]
    found = ConditionalSelector().set_output(transform="polars").fit_transform(X, y)
    assert found.equals(pl.DataFrame(mixed[0]).drop("noise"))
    assert found.dtypes == [pl.Float64, pl.Int64, pl.String]
    found = ConditionalSelector().set_output(transform="pandas").fit_transform(X, y)
    pd.testing.assert_frame_equal(found, pd.DataFrame(mixed[0]).drop(columns="noise"))


def test_categories_in_an_array_name_the_remedy(mixed):
    X, y = pd.DataFrame(mixed[0]).astype({"kind": "category"}), mixed[1]
    model = make_pipeline(ConditionalSelector(), HistGradientBoostingRegressor(max_iter=20))
    with (
        pytest.warns(CausalityWarning, match=r"categories \(kind\).*set_output"),
        pytest.raises(ValueError, match="could not convert"),
    ):
        model.fit(X, y)
    assert model.set_output(transform="pandas").fit(X, y).score(X, y) > 0.7


def test_a_target_in_another_order_warns_ahead_of_a_model(mixed):
    X, y = pd.DataFrame(mixed[0]).drop(columns="kind"), pd.Series(mixed[1])
    ConditionalSelector().fit(X, y[::-1])
    with pytest.warns(CausalityWarning, match="another order"):
        make_pipeline(ConditionalSelector(), Ridge()).fit(X, y[::-1])


def test_score_reads_new_dates_as_fit_did(rng):
    months = pd.period_range("2000-01", periods=160, freq="M")
    X = pd.DataFrame({"x": rng.normal(size=160)}, months.start_time)
    y = X["x"].shift(fill_value=0) + rng.normal(size=160)
    test = ConditionalGrangerTest().fit(X[:130], y[:130])
    ends = [each.set_axis(months.end_time)[120:] for each in (X, y)]
    assert test.score(*ends) == test.score(X[120:], y[120:])


def test_every_selector_takes_max_features():
    public = [getattr(skcause, name) for name in skcause.__all__]
    selectors = [c for c in public if isinstance(c, type) and issubclass(c, CausalSelector)]
    assert len(selectors) >= 5
    assert [c.__name__ for c in selectors if "max_features" not in c().get_params()] == []
