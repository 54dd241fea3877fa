"""With the fit held fixed, a row's output never depends on its own target or on a later row."""

import gzip
import pickle
import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skcause import ConditionalGrangerTest, LagSelector, LagTransformer
from tests import released
from tests.corrected.lags import FIRST_ROWS_LEAKED
from tests.references import DATA

N, CUT = 90, 70
TIMES = {
    "days": pd.date_range("2021-01-04", periods=N),
    "trading days": pd.bdate_range("2021-01-04", periods=N),
    "weeks": pd.Index(np.arange(40, 40 + N)),
}


@cache
def shops(times):
    """Sales follow today's price, earlier adverts and the weekday. The shop "new" comes later."""
    rng, own = np.random.default_rng(0), {}
    for level, shop in enumerate(["a", "b", "c", "new"]):
        price, adverts, noise = rng.normal(size=(3, N))
        sales = 10 * level - price + np.roll(adverts, 3) + 3 * (np.arange(N) % 7 == 0) + noise / 2
        own[shop] = pd.DataFrame({"price": price, "adverts": adverts, "sales": sales}, TIMES[times])
    return pd.concat(own, names=["shop", "time"])


def steps_of(table, times):
    return TIMES[times].get_indexer(table.index.get_level_values("time"))


@cache
def fitted(times, horizon, fill, profiles):
    table = shops(times).drop("new")
    train = table[steps_of(table, times) < CUT]
    test = ConditionalGrangerTest(3, horizon=horizon, same_row="price", groups="shop")
    with warnings.catch_warnings(action="ignore"):
        return LagSelector(test, fill=fill, profiles=profiles).fit(train, train["sales"])


@pytest.mark.filterwarnings("ignore::skcause.CausalityWarning")
@settings(max_examples=80)
@given(
    times=st.sampled_from(list(TIMES)),
    horizon=st.sampled_from([1, 3]),
    fill=st.sampled_from(["first", "nan"]),
    profiles=st.booleans(),
    start=st.sampled_from([0, 1, 30, CUT - 2, CUT, CUT + 5]),
    absent=st.sets(st.integers(0, 11), max_size=4),
    missing=st.sets(st.integers(0, 11), max_size=3),
    offset=st.integers(0, 11),
    change=st.sampled_from([100.0, np.nan]),
)
def test_no_row_sees_its_own_target_or_what_lies_within_its_horizon(
    times, horizon, fill, profiles, start, absent, missing, offset, change
):
    selector, table = fitted(times, horizon, fill, profiles), shops(times)
    assert 0 in selector.selected_lags_["price"]
    steps = steps_of(table, times) - start
    kept = np.isin(steps, list(set(range(12)) - absent | {offset}))
    table, steps = table[kept].copy(), steps[kept]
    table.loc[np.isin(steps, list(missing)), "sales"] = np.nan
    altered = table.copy()
    altered.loc[steps > offset - horizon, ["sales", "adverts"]] += change
    altered.loc[steps > offset, "price"] += change
    found, expected = selector.transform(altered), selector.transform(table)
    np.testing.assert_array_equal(found[steps <= offset], expected[steps <= offset])
    assert fill == "nan" or not np.isnan(found).any()


@pytest.mark.parametrize("fill", ["first", "nan"])
def test_a_row_with_no_past_gets_the_training_mean(fill):
    selector, table = fitted("days", 1, fill, False), shops("days")
    names = selector.get_feature_names_out().tolist()
    mean = table.drop("new")["sales"].groupby("shop").head(CUT).mean()
    for shop in ("a", "new"):
        first = table.loc[[shop]][:1]
        found = dict(zip(names, selector.transform(first)[0], strict=True))
        np.testing.assert_allclose(found["sales_lag1"], mean if fill == "first" else np.nan)
        assert found["price_lag0"] == first["price"].item()


def test_lag_transformer_repeats_a_first_row_only_in_a_series_that_fit_saw():
    table = shops("days")
    lagger = LagTransformer(groups="shop").fit(table.drop("new"))
    np.testing.assert_array_equal(lagger.transform(table.loc[["a"]][:1]), table.loc["a"][:1])
    new, expected = table.loc[["new"]][:2], [table.drop("new").mean(), table.loc["new"].iloc[0]]
    np.testing.assert_allclose(lagger.transform(new), expected)
    np.testing.assert_allclose(lagger.partial_fit(new).transform(new), expected)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_a_stored_fit_differs_only_in_the_rows_that_leaked():
    stored = pickle.loads(gzip.decompress((DATA / "modes-07ff25c.pickle.gz").read_bytes()))
    cases = released.cases()
    for name in FIRST_ROWS_LEAKED:
        selector, (_, X, _) = pickle.loads(stored[name][0]), cases[name]
        found, was = selector.transform(X), stored[name][1]["transform of all rows"]
        first = np.arange(len(X)) == 0
        if "groups" in name:
            first = (X.groupby("firm").cumcount() == 0).to_numpy()
        np.testing.assert_allclose(found[~first], was[~first])
        altered = X.copy()
        altered.iloc[-1 if isinstance(X.index, pd.RangeIndex) else 0, -1] += 100
        np.testing.assert_array_equal(selector.transform(altered)[first], found[first])
        assert not np.allclose(found[first], was[first])


@pytest.mark.parametrize("container", [pd.DataFrame, np.asarray])
@pytest.mark.parametrize("start", [0, 30])
def test_later_rows_do_not_move_undated_rows(container, start):
    table = shops("days").loc["a"].reset_index(drop=True)
    selector = LagSelector().fit(container(table), table["sales"])
    altered = table[start:].copy()
    altered.iloc[1:] += 100
    found = selector.transform(container(altered))
    np.testing.assert_array_equal(found[:2], selector.transform(container(table))[start:][:2])
