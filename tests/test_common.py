"""The contract of scikit-learn, over every estimator."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.utils import estimator_checks

from skcause import (
    AsymmetricGrangerTest,
    ConditionalGrangerTest,
    ConditionalSelector,
    KernelCausalityEstimator,
    KernelRegressor,
    LagSelector,
    LagTransformer,
    PartialSumsTransformer,
    QuantileGrangerTest,
    RollingCausality,
    VarianceGrangerTest,
)

pytestmark = pytest.mark.filterwarnings("ignore::skcause.CausalityWarning")

TRANSFORMERS = [
    AsymmetricGrangerTest(random_state=0),
    KernelCausalityEstimator(),
    RollingCausality(AsymmetricGrangerTest(n_resamples=49), step=7, random_state=0),
    RollingCausality(KernelCausalityEstimator(), step=30),
    ConditionalGrangerTest(),
    ConditionalSelector(),
    QuantileGrangerTest(random_state=0),
    VarianceGrangerTest(),
    PartialSumsTransformer(),
    LagTransformer(),
    LagSelector(),
]
ESTIMATORS = [*TRANSFORMERS, KernelRegressor()]


def expected_failures(estimator):
    if not isinstance(estimator, PartialSumsTransformer | LagTransformer | LagSelector):
        return {}
    return {"check_methods_sample_order_invariance": "the job depends on the order of the rows"}


@estimator_checks.parametrize_with_checks(ESTIMATORS, expected_failed_checks=expected_failures)
def test_check_estimator(estimator, check):
    check(estimator)


@pytest.mark.filterwarnings("ignore:X (has|does not have valid) feature names")
@pytest.mark.parametrize("estimator", TRANSFORMERS, ids=lambda each: type(each).__name__)
@pytest.mark.parametrize(
    "check",
    [
        "check_dataframe_column_names_consistency",
        "check_get_feature_names_out_error",
        "check_transformer_get_feature_names_out_pandas",
        "check_set_output_transform_pandas",
        "check_global_output_transform_pandas",
    ],
)
def test_names_and_output(estimator, check):
    estimator = clone(estimator)
    if hasattr(estimator, "min_features"):
        estimator.set_params(min_features=1)
    getattr(estimator_checks, check)(type(estimator).__name__, estimator)


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=lambda each: type(each).__name__)
def test_data_is_neither_changed_nor_kept(estimator, dated):
    X, y = (np.array(each) for each in dated)
    fitted = clone(estimator).fit(X, y)
    getattr(fitted, "transform", getattr(fitted, "predict", None))(X)
    np.testing.assert_array_equal(X, dated[0])
    np.testing.assert_array_equal(y, dated[1])
    before = pickle.dumps(fitted)
    X[:], y[:] = 0, 0
    assert pickle.dumps(fitted) == before


@pytest.mark.parametrize("estimator", TRANSFORMERS, ids=lambda each: type(each).__name__)
def test_transform_changes_no_state(estimator, dated):
    X, y = dated
    fitted = clone(estimator).fit(X[:70], y[:70])
    pd.testing.assert_frame_equal(*(pd.DataFrame(fitted.transform(X[70:])) for _ in range(2)))


@pytest.mark.parametrize("estimator", TRANSFORMERS[:3], ids=lambda each: type(each).__name__)
@pytest.mark.parametrize("method", ["summary", "plot", "get_support"])
def test_unfitted(estimator, method):
    with pytest.raises(NotFittedError):
        getattr(estimator, method)()


BAD = {
    AsymmetricGrangerTest: {
        "lags": [0, 1.5, True, "HJC"],
        "max_lags": [0],
        "extra_lags": [-1],
        "components": ["pos", []],
        "deterministic": ["c"],
        "input_type": ["returns"],
        "controls": ["absent", 5],
        "alpha": [0, 5],
        "correction": ["fdr"],
        "bootstrap": [True],
        "n_resamples": [-1, 9.5],
        "min_features": [-1],
        "n_jobs": [0],
        "random_state": ["a", -1],
    },
    KernelCausalityEstimator: {
        "bandwidth": [0, np.nan, "scott", [1, 2]],
        "degree": [2],
        "criterion": ["vinod"],
        "threshold": [-1],
        "weights": [(1, 1), (1, 1, 1, -1)],
        "compat": ["R"],
        "keep_roles": ["driver"],
        "n_resamples": ["auto"],
        "confidence_level": [95],
    },
    ConditionalGrangerTest: {
        "lags": [0, 1.5, True, "bic", [], [0, 1], [1.0]],
        "horizon": [0],
        "nonlinear": ["yes"],
        "n_factors": [-1, None],
        "difference": [1, "yes"],
        "seasons": [1, "month"],
        "exogenous": ["absent"],
        "max_features": [0],
    },
    ConditionalSelector: {"nonlinear": [None], "controls": ["absent"], "alpha": [2]},
    RollingCausality: {
        "window": [0.5],
        "step": [0],
        "scheme": ["a"],
        "keep_windows": [0, 2, "all"],
    },
    PartialSumsTransformer: {"deterministic": ["c"], "input_type": ["a"], "cumulative": ["no"]},
    LagTransformer: {"lags": [0, [1, -1], [], 1.5], "fill": [0]},
    KernelRegressor: {"bandwidth": [-1, [1, 2, 3]], "degree": [True]},
}


@pytest.mark.parametrize(
    ("cls", "name", "value"),
    [(cls, name, value) for cls in BAD for name in BAD[cls] for value in BAD[cls][name]],
)
def test_bad_parameter_is_named(cls, name, value, dated):
    with pytest.raises(ValueError, match=name):
        cls(**{name: value}).fit(*dated)
