"""Fitted state, names and limits."""

import inspect
import io
import pickle
import threading

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from statsmodels.stats.multitest import multipletests
from threadpoolctl import ThreadpoolController

import skcause
from skcause import (
    AsymmetricGrangerTest,
    CausalityWarning,
    KernelCausalityEstimator,
    KernelRegressor,
    LagTransformer,
    PairwiseDisplay,
    PartialSumsTransformer,
    RollingCausality,
    RollingDisplay,
    max_entropy_bootstrap,
    pairwise_causality,
)
from skcause._inference.corrections import lone_level
from skcause._runtime.parallel import one_thread
from skcause.datasets import make_cause_effect
from tests.toy import LaggedCorrelationTest

GRANGER = AsymmetricGrangerTest(input_type="changes", n_resamples=199, random_state=0)
SELECTORS = [GRANGER, KernelCausalityEstimator(), RollingCausality(GRANGER, window=80, step=20)]
OTHERS = [LagTransformer(2), PartialSumsTransformer("drift"), KernelRegressor(0.5)]


def each_of(estimators):
    return pytest.mark.parametrize("estimator", estimators, ids=lambda each: type(each).__name__)


@pytest.fixture
def data(rng):
    """The driver moves y at once and one row later, so that both families see it."""
    X = pd.DataFrame(rng.normal(size=(120, 2)), columns=["driver", "noise"])
    moves = X["driver"] ** 2 + X["driver"] + 2 * X["driver"].shift(fill_value=0)
    return X, (moves - 1 + rng.normal(size=120) / 2).rename("y")


def output(fitted, X):
    return fitted.predict(X) if hasattr(fitted, "predict") else fitted.transform(X)


@each_of(SELECTORS + OTHERS)
def test_a_failed_refit_leaves_the_old_fit_whole(estimator, data):
    X, y = data
    fitted = clone(estimator).fit(X, y)
    before, params = pickle.dumps(fitted), fitted.get_params(deep=False)
    late_failure = {LagTransformer: {"lags": 0}, PartialSumsTransformer: {"cumulative": 2}}
    with pytest.raises(ValueError, match=r"Too few rows|must be"):
        fitted.set_params(**late_failure.get(type(fitted), {})).fit(
            X[["noise", "driver"]][:1], y[:1]
        )
    assert pickle.dumps(fitted.set_params(**params)) == before


@each_of(SELECTORS + OTHERS)
def test_a_refit_leaves_nothing_of_the_old_fit(estimator, data):
    X, y = data
    assert not hasattr(clone(estimator).fit(X, y).fit(X.to_numpy(), y), "feature_names_in_")


@pytest.mark.parametrize(
    ("estimator", "changed"),
    [
        (GRANGER, {"alpha": 1e-6, "lags": 5, "components": "symmetric", "controls": "noise"}),
        (SELECTORS[1], {"alpha": 1e-6, "criterion": "likelihood", "bandwidth": 5}),
        (SELECTORS[2], {"estimator__alpha": 1e-6, "estimator__lags": 5, "scheme": "expanding"}),
        (OTHERS[0], {"lags": 5, "fill": "nan"}),
        (OTHERS[1], {"cumulative": False, "input_type": "changes"}),
        (OTHERS[2], {"degree": 1}),
    ],
)
def test_answers_come_from_the_settings_of_the_fit(estimator, changed, data):
    def answers(fitted):
        found = [output(fitted, data[0]).tolist()]
        if hasattr(fitted, "summary"):
            found += [fitted.summary(), fitted.score(*data), fitted.plot().ax_.get_xlabel()]
        if hasattr(fitted, "asymmetry"):
            found += [fitted.asymmetry().to_csv(), fitted.diagnostics().to_csv()]
        return found

    fitted = clone(estimator).fit(*data)
    assert answers(fitted) == answers(fitted.set_params(**changed))


@each_of(SELECTORS)
def test_remove_data(estimator, data):
    X, y = data
    fitted = clone(estimator).fit(X, y)
    summary, kept = fitted.summary(), fitted.transform(X)
    stored = pickle.dumps(fitted.remove_data())
    assert not any(value.tobytes() in stored for value in np.append(X, y))
    opened = pickle.loads(stored)
    assert opened.summary() == summary
    assert opened.plot().ax_.get_title()
    np.testing.assert_array_equal(opened.transform(X), kept)
    with pytest.raises(ValueError, match="remove_data"):
        opened.score(X, y)


@each_of(OTHERS[:2])
def test_transformers_go_on_after_remove_data(estimator, dated):
    X = dated[0]
    fitted = clone(estimator).fit(X[:70])
    expected = fitted.transform(X)
    assert X.iloc[30, 0].tobytes() not in pickle.dumps(fitted.remove_data())
    np.testing.assert_allclose(fitted.transform(X[70:]), expected[70:])
    np.testing.assert_allclose(fitted.transform(X), expected)
    with pytest.warns(CausalityWarning, match="not stored"):
        fitted.transform(X[30:40])


class TwoLags(AsymmetricGrangerTest):
    def __init__(self, alpha=0.05):
        super().__init__(2, alpha=alpha, input_type="changes", n_resamples=0)


def test_a_subclass_that_fixes_parameters(data):
    fitted = pickle.loads(pickle.dumps(TwoLags().fit(*data)))
    assert set(fitted.results_["lags"]) == set(fitted.asymmetry()["lags"]) == {2}


def test_a_summary_says_which_of_a_features_tests_could_not_run(data):
    with pytest.warns(CausalityWarning, match="never falls"):
        summary = (
            clone(GRANGER).fit(data[0].assign(noise=data[0]["noise"].abs()), data[1]).summary()
        )
    assert "Not tested: noise neg->neg." in summary
    assert "Caution: 1 of 4 tests could not be run" in summary


def test_all_pairs_take_a_target_for_classes_as_fit_does(rng):
    x = rng.normal(size=300)
    table = pd.DataFrame({"x": x, "y": np.clip(np.round(x**2 + rng.normal(size=300) / 3), 0, 5)})
    alone = KernelCausalityEstimator().fit(table[["x"]], table["y"]).results_.iloc[0]
    among_all = pairwise_causality(table).query("target == 'y'").iloc[0]
    assert among_all["role"] == alone["role"] == "undecided"
    assert among_all["pvalue"] == alone["pvalue"]


@each_of(SELECTORS)
@pytest.mark.parametrize("labels", [pd.RangeIndex(2, -2, -2), [7, 3], [("a", 1), ("a", 2)]])
def test_a_column_has_one_name(estimator, labels, data):
    X = data[0].set_axis(pd.Index(labels), axis=1)
    fitted = clone(estimator).fit(X, data[1])
    selected = fitted.results_.query("selected")["feature"].unique().tolist()
    assert fitted.get_feature_names_out().tolist() == selected
    assert LagTransformer().fit(X).get_feature_names_out()[0] == f"{selected[0]}_lag1"


@pytest.mark.parametrize("name", sorted(set(skcause.__all__) - {"datasets"}))
def test_source_can_be_shown(name):
    assert f" {name}(" in inspect.getsource(getattr(skcause, name))


def test_windows_honour_the_limits_of_their_test(data):
    test = clone(GRANGER).set_params(min_features=2)
    assert RollingCausality(test, window=80, step=20).fit(*data).get_support().all()
    X = data[0].assign(twin=data[0]["driver"] + data[0]["noise"] / 2)
    model = RollingCausality(LaggedCorrelationTest(max_features=1), window=80, step=20)
    assert model.fit(X, data[1]).overall_["selected"].sum() == 2
    assert model.get_feature_names_out().tolist() == ["driver"]


@each_of(SELECTORS)
def test_inverse_transform_with_missing_values(estimator, data):
    found = clone(estimator).fit(*data).inverse_transform([[np.nan], [2.0]])
    np.testing.assert_array_equal(found, [[np.nan, 0], [2, 0]])


@each_of(SELECTORS + OTHERS)
def test_weights_are_refused_in_plain_words(estimator, data):
    with pytest.raises(TypeError, match=f"^{type(estimator).__name__} does not support sample w"):
        clone(estimator).fit(*data, sample_weight=np.ones(120))


@pytest.mark.parametrize("first_leaves_first", [True, False])
def test_overlapping_fits_leave_the_thread_limits_as_they_were(first_leaves_first):
    blas = ThreadpoolController().select(user_api="blas")

    def limits():
        return {library.num_threads for library in blas.lib_controllers}

    def in_a_thread(call):
        thread = threading.Thread(target=call)
        thread.start()
        return thread

    def set_limits(count):
        """From a thread that ends, since threadpoolctl leaves a live one in control of BLAS."""
        with blas.limit(limits=None):  # and the end of a block gives up this thread's control
            pass
        in_a_thread(lambda: blas.limit(limits=count)).join()

    entered, leave = ([threading.Event(), threading.Event()] for _ in range(2))
    inside = []

    def fit(number):
        with one_thread():
            inside.append(limits())
            entered[number].set()
            leave[number].wait()

    set_limits(2)
    try:
        threads = []
        for number in range(2):
            threads.append(in_a_thread(lambda number=number: fit(number)))
            entered[number].wait()
        for number in (0, 1) if first_leaves_first else (1, 0):
            leave[number].set()
            threads[number].join()
        assert (inside, limits()) == ([{1}, {1}], {2})
    finally:
        set_limits(1)


@each_of([*SELECTORS, KernelRegressor(0.5)])
@pytest.mark.parametrize("scale", [1e-300, 1e160])
def test_score_at_extreme_scales(estimator, scale, data):
    def score(X, y):
        return clone(estimator).fit(X[:100], y[:100]).score(X[100:], y[100:])

    assert score(*(each * scale for each in data)) == pytest.approx(score(*data))


def test_small_and_huge_integers(rng):
    X, y = rng.normal(size=(300, 1)), rng.normal(size=300)
    assert LagTransformer(np.int8(127)).fit_transform(X).shape == (300, 127)
    assert max_entropy_bootstrap(y, np.int8(127)).shape == (127, 300)
    test = AsymmetricGrangerTest(np.int8(2), n_resamples=np.int8(127), input_type="changes")
    assert len(test.fit(X, y).bootstrap_distribution_[0]) == 127
    for name in ("step", "window", "min_features"):
        with pytest.raises(ValueError, match=f"{name} must be.*at most"):
            RollingCausality(**{name: 10**20}).fit(X, y)


def test_hopeless_work_after_a_fit_is_refused(rng):
    X, y = rng.normal(size=(100_000, 2)), rng.normal(size=100_000)
    model = KernelRegressor(0.3).fit(X[:50_000], y[:50_000])
    with pytest.raises(ValueError, match=r"GB.*fewer"):
        model.predict(np.broadcast_to(X[0], (20_000_000, 2)))
    model.fit(np.c_[X, y][:50_000], y[:50_000])
    with pytest.raises(ValueError, match=r"hours.*fewer"):
        model.predict(np.zeros((8_000_000, 3)))
    test = AsymmetricGrangerTest(1, n_resamples=0, input_type="changes").fit(X[:, :1], y)
    with pytest.raises(ValueError, match=r"lags=4,000.*Lower lags"):
        test.diagnostics(4000)


def test_kernel_windows_get_bonferroni(data):
    test = KernelCausalityEstimator(correction=None, keep_roles=["cause", "effect", "undecided"])
    rows = RollingCausality(test, window=60, step=20).fit(*data).results_
    np.testing.assert_allclose(rows["pvalue_adjusted"], np.minimum(4 * rows["pvalue"], 1))


def test_rolling_pvalues_are_the_smallest_allowing_for_components(data):
    model = clone(SELECTORS[2]).fit(*data)
    pvalues = model.overall_["pvalue"].to_numpy().reshape(2, 2)
    assert (pvalues.min(axis=1) < pvalues.max(axis=1)).any()
    np.testing.assert_allclose(model.pvalues_, np.minimum(2 * pvalues.min(axis=1), 1))


@pytest.mark.parametrize("columns", [["weak", "strong"], ["strong", "weak"]])
def test_min_features_breaks_ties_by_strength(columns, rng):
    y, first, second = rng.normal(size=(3, 300))
    X = pd.DataFrame({"weak": y + 3 * first, "strong": y + second})[columns]
    test = KernelCausalityEstimator(alpha=1e-300, min_features=1).fit(X, y)
    assert test.scores_.tolist() == [0, 0]
    assert test.get_feature_names_out().tolist() == ["strong"]


def test_an_effect_needs_its_whole_interval_beyond_the_threshold():
    straddling = 0
    for seed in range(4):
        X, y = make_cause_effect(60, mechanism="linear", random_state=seed)
        rows = KernelCausalityEstimator(n_resamples=19, random_state=0).fit(X, y).results_
        assert ((rows["role"] == "effect") == (rows["ci_high"] < -15)).all()
        assert ((rows["role"] == "cause") == (rows["ci_low"] > 15)).all()
        straddling += ((rows["ci_low"] < -15) & (rows["ci_high"] > 15)).sum()
    assert straddling


@pytest.mark.parametrize("correction", ["fdr_bh", "fdr_by", "holm", "bonferroni"])
def test_the_level_at_which_a_lone_test_is_selected(correction):
    pvalues = [lone_level(0.05, 30, correction), *[1.0] * 29]
    assert multipletests(pvalues, method=correction)[1][0] == pytest.approx(0.05)


@each_of([SELECTORS[2], RollingCausality(SELECTORS[1], window=80, step=20)])
def test_displays_draw_a_table_that_was_saved_as_text(estimator, data):
    results = clone(estimator).fit(*data).results_
    saved = pd.read_csv(io.StringIO(results.to_csv(index=False)))
    lines = [RollingDisplay(each).plot().ax_.lines[0].get_ydata() for each in (results, saved)]
    np.testing.assert_allclose(*lines)
    images = [PairwiseDisplay(each).plot().ax_.images[0].get_array() for each in (results, saved)]
    np.testing.assert_allclose(*images)
