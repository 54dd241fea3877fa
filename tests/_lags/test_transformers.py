"""The two transformers, and the history that carries from a training fold into its test fold."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.base import clone

from skcause import CausalityWarning, LagTransformer, PartialSumsTransformer
from tests import naive

SUMS = [
    PartialSumsTransformer(input_type=kind, cumulative=cumulative)
    for kind in ("levels", "changes")
    for cumulative in (True, False)
]
BOTH = [*SUMS, LagTransformer(3), LagTransformer([12, 1], fill="nan")]


def walks(seed, gaps=False):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(60, 2)).cumsum(axis=0) + 10
    return np.where(gaps & (rng.uniform(size=X.shape) < 0.1), np.nan, X)


@pytest.mark.parametrize("deterministic", [None, "drift", "trend"])
def test_partial_sums_equal_the_formula(deterministic, dated):
    X = dated[0]
    found = PartialSumsTransformer(deterministic).set_output(transform="pandas").fit_transform(X)
    expected = {
        f"{name}_{side}": values
        for name in X
        for side, values in naive.partial_sums(X[name].to_numpy(), deterministic).items()
    }
    pd.testing.assert_frame_equal(found, pd.DataFrame(expected, index=X.index))


def test_changes_in_and_out():
    changes = [[1.0], [-2.0], [3.0]]
    found = [each.fit_transform(changes).tolist() for each in map(clone, SUMS[1:])]
    assert found == [
        [[0, 0], [0, -3], [5, 0]],
        [[1, 0], [1, -2], [4, -2]],
        [[1, 0], [0, -2], [3, 0]],
    ]


def test_a_gap_stays_empty_and_the_sums_go_on():
    found = PartialSumsTransformer().fit_transform([[np.nan], [2], [np.nan], [5], [4]])
    np.testing.assert_array_equal(found.T, [[np.nan, 1, np.nan, 4, 4], [np.nan, 1, np.nan, 1, 0]])


@given(
    transformer=st.sampled_from(SUMS),
    deterministic=st.sampled_from([None, "drift", "trend"]),
    seed=st.integers(0, 999),
    gaps=st.booleans(),
)
def test_inverse(transformer, deterministic, seed, gaps):
    X = walks(seed, gaps)
    fitted = clone(transformer).set_params(deterministic=deterministic).fit(X[:40])
    for rows in (X, X[:40], X[40:]):
        np.testing.assert_allclose(
            fitted.inverse_transform(fitted.transform(rows)), rows, atol=1e-10
        )


def test_inverse_of_rows_from_the_middle(dated):
    X = dated[0]
    sums = PartialSumsTransformer(input_type="changes").fit(X[:70])
    np.testing.assert_allclose(sums.inverse_transform(sums.transform(X[20:40])), X[20:40])
    steps = PartialSumsTransformer(cumulative=False).set_output(transform="pandas").fit(X[:70])
    np.testing.assert_allclose(steps.inverse_transform(steps.transform(X[20:40])), X[20:40])
    with pytest.raises(ValueError, match="first level is lost"):
        steps.inverse_transform(steps.fit(X[50:]).transform(X[20:40]))


@pytest.mark.parametrize("lags", [2, [1, 12]])
def test_lags_equal_shift(lags, dated):
    X = dated[0]
    each = [1, 2] if lags == 2 else lags
    expected = pd.DataFrame({f"{name}_lag{k}": X[name].shift(k) for name in X for k in each})
    for fill, table in {"nan": expected, "first": expected.bfill()}.items():
        found = LagTransformer(lags, fill=fill).set_output(transform="pandas").fit_transform(X)
        pd.testing.assert_frame_equal(found, table)


@pytest.mark.parametrize("transformer", [*BOTH, PartialSumsTransformer("trend")])
@given(seed=st.integers(0, 999), cut=st.integers(13, 59), gaps=st.booleans(), dates=st.booleans())
def test_a_test_fold_continues_the_training_rows(transformer, seed, cut, gaps, dates):
    X = walks(seed, gaps)
    X = pd.DataFrame(X, pd.period_range("2000-01", periods=60, freq="M")) if dates else X
    fitted = clone(transformer).fit(X[:cut])
    np.testing.assert_allclose(fitted.transform(X[cut:]), fitted.transform(X)[cut:], atol=1e-12)


@pytest.mark.parametrize("transformer", BOTH)
def test_no_row_changes_when_later_rows_do(transformer):
    X, changed = walks(0), walks(0)
    changed[30:] = walks(1)[30:]
    first, second = (clone(transformer).fit_transform(each)[:30] for each in (X, changed))
    np.testing.assert_array_equal(first, second)


@pytest.mark.parametrize("transformer", BOTH)
def test_dates_overrule_the_guess(transformer, dated):
    X = dated[0]
    fitted = clone(transformer).fit(X[50:])
    np.testing.assert_array_equal(
        fitted.transform(X[:50]), clone(transformer).fit_transform(X[:50])
    )
    again = pd.concat([X[:50], X[:50].set_axis(X.index[50:])])
    fitted = clone(transformer).fit(again[:50])
    np.testing.assert_allclose(fitted.transform(again[50:]), fitted.transform(again)[50:])


def test_a_fold_that_opens_with_the_same_flat_stretch_is_not_the_origin():
    X = np.array([0, 0, 0, 0, 1, 2, 7, 0, 0, 0, 0, 5.0])[:, None]
    assert LagTransformer().fit(X[:7]).transform(X[7:])[0, 0] == 7


def test_a_long_jump_after_the_training_rows_warns(dated):
    with pytest.warns(CausalityWarning, match="gap is closed up"):
        LagTransformer().fit(dated[0][:40]).transform(dated[0][80:])
