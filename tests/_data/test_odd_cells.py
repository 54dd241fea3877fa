"""Cells and columns of unusual types."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.sparse import csr_array
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder

from skcause import (
    AsymmetricGrangerTest,
    CausalityWarning,
    ConditionalGrangerTest,
    ConditionalSelector,
    KernelCausalityEstimator,
    LagTransformer,
)

TESTS = [AsymmetricGrangerTest(n_resamples=0), ConditionalGrangerTest(), ConditionalSelector()]
R_NA = np.array([0x7FF00000000007A2], dtype=np.uint64).view(float)[0]


@pytest.fixture
def data(rng):
    X = pd.DataFrame(rng.normal(size=(150, 2)), columns=["a", "b"])
    return X, (X["a"] + X["a"].shift(fill_value=0) + rng.normal(size=150) / 2).rename("y")


@pytest.mark.parametrize("test", [ConditionalSelector(), KernelCausalityEstimator()])
@pytest.mark.parametrize(
    "classes",
    [
        lambda bins: bins,
        lambda bins: bins.astype(object),
        lambda bins: np.array(["1", "2", "3+"])[bins.cat.codes],
        lambda bins: np.array([1, 2, "3+"], dtype=object)[bins.cat.codes],
        lambda bins: bins.cat.rename_categories(["1", "2", "many"]),
    ],
)
def test_bins_and_open_classes_are_categories(test, classes, data):
    X, y = data
    bins = pd.cut(X["a"], [-9, -0.5, 0.5, 9])
    words = clone(test).fit(X.assign(a=np.array(["p", "q", "r"])[bins.cat.codes]), y)
    found = clone(test).fit(X.assign(a=classes(bins)), y)
    np.testing.assert_allclose(found.pvalues_, words.pvalues_)
    assert found.pvalues_[0] < 1e-4


def test_bins_where_only_numbers_will_do(data):
    with pytest.raises(ValueError, match=r"'a' holds text.*encode"):
        LagTransformer().fit(data[0].assign(a=pd.cut(data[0]["a"], 3)))


def test_a_reading_below_the_limit_of_detection_is_no_class(data):
    X, y = data
    with pytest.raises(ValueError, match=r"'a' holds text, such as '<0.1'"):
        ConditionalSelector().fit(X.assign(a=X["a"].astype(str).where(X["a"] > -1, "<0.1")), y)


@pytest.mark.filterwarnings("ignore::skcause.CausalityWarning")
@pytest.mark.parametrize("test", TESTS)
@pytest.mark.parametrize("cell", [R_NA, 1e300, -np.finfo(float).max])
@pytest.mark.parametrize("column", [0, 2])
def test_a_signalling_or_overflowing_cell_is_missing(test, cell, column, data):
    def pvalues(value, container):
        table = np.column_stack(data)
        table[40, column] = value
        return clone(test).fit(container(table[:, :2]), table[:, 2]).pvalues_

    for container in (np.asarray, pd.DataFrame):
        np.testing.assert_array_equal(pvalues(cell, container), pvalues(np.nan, container))


def test_an_overflowing_cell_is_named_and_large_units_are_not(data):
    X, y = data
    ConditionalSelector().fit(X * 1e200, y)
    with pytest.warns(CausalityWarning, match=r"1e\+300 in 'b'"):
        ConditionalSelector().fit(X.assign(b=X["b"].mask(X.index == 3, 1e300)), y)


@pytest.mark.skipif(not hasattr(pl, "Int128"), reason="needs a later polars")
def test_integers_of_128_bits():
    X = pl.DataFrame({"a": pl.Series([2**100, None, 3, 4], dtype=pl.Int128)})
    found = LagTransformer(fill="nan").fit_transform(X)
    np.testing.assert_array_equal(found[:, 0], [np.nan, 2.0**100, np.nan, 3])


def test_an_integer_beyond_a_float_is_located():
    with pytest.raises(ValueError, match=r"'a' holds an integer beyond.*row 1"):
        LagTransformer().fit(pd.DataFrame({"a": pd.Series([1, 10**400, 3], dtype=object)}))


def test_the_remedy_for_a_sparse_matrix_works_in_a_pipeline(data):
    X, y = (data[0] > 0), data[1]
    with pytest.raises(TypeError, match=r"OneHotEncoder\(sparse_output=False\)"):
        ConditionalSelector().fit(csr_array(X.to_numpy(dtype=float)), y)
    model = make_pipeline(OneHotEncoder(sparse_output=False, drop="first"), ConditionalSelector())
    assert model.fit(X, y)[1].get_support().tolist() == [True, False]
