"""What the kernel screen keeps, what it says, and how often it is wrong."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.signal import lfilter
from scipy.special import expit
from sklearn.datasets import load_diabetes, make_classification, make_regression
from sklearn.model_selection import GridSearchCV

from skcause import CausalityWarning, KernelCausalityEstimator, RollingCausality
from skcause.datasets import load_mtcars, make_cause_effect


def quick(**params):
    return KernelCausalityEstimator("silverman", **params)


def test_an_unconfirmed_effect_is_kept_and_said_to_be_so(rng):
    x, noise = rng.uniform(size=(2, 800))
    X, y = pd.DataFrame({"x": x}), pd.Series(3 * x + noise, name="y")
    test = KernelCausalityEstimator().fit(X, y)
    assert test.results_.loc[0, ["role", "confirmed", "selected"]].tolist() == [
        "effect",
        False,
        True,
    ]
    assert test.scores_[0] > 0.8
    assert "from y to x, but that is unconfirmed, so x is kept" in test.summary()
    assert "y drives x" not in test.summary()
    assert "effect, unconfirmed" in [each.get_text() for each in legend_of(test.plot()).get_texts()]
    for roles, kept in {"cause": False, "effect": True, "undecided": True}.items():
        assert KernelCausalityEstimator(keep_roles=roles).fit(X, y).get_support()[0] == kept


def legend_of(display):
    return display.ax_.get_legend() or display.figure_.legends[0]


@pytest.mark.parametrize(
    ("X", "y"),
    [load_diabetes(return_X_y=True), make_regression(300, 5, n_informative=5, random_state=0)],
)
def test_linear_causes_survive_the_index(X, y):
    rows = KernelCausalityEstimator().fit(X, y).results_
    assert (rows["role"] == "effect").any()
    assert rows["selected"].tolist() == (rows["role"] != "independent").tolist()


@pytest.mark.parametrize(("n", "noise"), [(600, 0.3), (300, 0.3), (700, 0.5)])
@pytest.mark.parametrize("link", [np.square, lambda y: np.tanh(2 * y)])
def test_plain_effects_are_dropped(link, n, noise, rng):
    y = rng.normal(size=n)
    X = link(y)[:, None] + noise * rng.normal(size=(n, 15))
    assert KernelCausalityEstimator().fit(X, y).get_support().mean() <= 0.2


@pytest.mark.parametrize("n", [600, 12_000])
@pytest.mark.parametrize("criterion", ["unanimity", "likelihood", "consensus"])
@pytest.mark.parametrize("bound", [expit, stats.rankdata, lambda v: v.clip(-1, 1)])
def test_the_causes_of_a_share_a_rank_or_a_capped_amount_are_kept(bound, criterion, n, rng):
    X = rng.normal(size=(n, 2))
    y = bound(2 * X.sum(axis=1) + rng.normal(size=n))
    test = KernelCausalityEstimator(criterion=criterion).fit(X, y)
    assert test.get_support().all()
    assert "y drives" not in test.summary()
    # Nor is the reverse claimed when the two change places.
    assert not test.fit(y[:, None], X[:, 0]).results_["confirmed"].any()


@pytest.mark.parametrize("controls", [None, "noise_0"])
def test_confirmed_follows_the_likelihood_score(controls):
    X, y = make_cause_effect(200, n_noise=1, random_state=0)
    X["linear"] = y + np.random.default_rng(1).normal(size=200)
    index, score = (
        quick(criterion=each, controls=controls).fit(X, y).results_
        for each in ("unanimity", "likelihood")
    )
    agrees = np.sign(index["statistic"]) * score["statistic"] > 3
    named = index["role"].isin(["cause", "effect"])
    assert index["confirmed"].tolist() == (agrees & named).tolist()
    assert index["confirmed"].any()
    assert not index["confirmed"].iloc[-1]


def with_outlier(rng, drive):
    values = drive + rng.normal(size=drive.shape)
    np.put_along_axis(values, rng.integers(100, size=(1, drive.shape[1])), 1000, axis=0)
    return values


AWKWARD = {
    "binary": lambda rng, drive: rng.random(drive.shape) < expit(drive),
    "sparse": lambda rng, drive: (
        (rng.random(drive.shape) < expit(drive - 2)) * rng.poisson(3, drive.shape)
    ),
    "outlier": with_outlier,
    "lognormal": lambda rng, drive: rng.lognormal(drive),
    "driven spread": lambda rng, drive: rng.normal(0, np.exp(drive / 2)),
}


@pytest.mark.filterwarnings("ignore:.*autocorrelated")
@pytest.mark.parametrize("kind", AWKWARD)
@pytest.mark.parametrize(("n_controls", "weight"), [(0, 0), (1, 0), (2, 1)])
def test_the_level_holds_on_awkward_data(kind, n_controls, weight, rng):
    pvalues = []
    for _ in range(4):
        controls = rng.normal(size=(100, n_controls))
        table = AWKWARD[kind](rng, np.tile(weight * controls.sum(axis=1)[:, None], 16))
        test = quick(controls=range(n_controls)).fit(np.c_[controls, table[:, 1:]], table[:, 0])
        pvalues += test.results_["pvalue"].tolist()
    # Of 60 tests at a true 5%, nine or more reject three times in a thousand.
    assert np.sum(np.array(pvalues) <= 0.05) <= 8


@pytest.mark.parametrize("together", [1, 2, 4, 7])
def test_rare_coincidences_are_no_surer_than_the_exact_test(together):
    x, y = np.zeros((2, 400))
    x[:8], y[8 - together : 16 - together] = 1, 1
    order = np.random.default_rng(0).permutation(400)
    exact = stats.hypergeom.sf(together - 1, 400, 8, 8)
    found = quick().fit(x[order, None], y[order]).results_["pvalue"][0]
    assert exact / 2 < found < 3 * exact**0.6


def test_a_lone_value_beside_the_largest_is_no_discovery(rng):
    y = rng.normal(size=200)
    assert not quick().fit(np.eye(200), y).get_support().any()


@pytest.mark.parametrize("kind", ["binary", "driven spread"])
def test_a_control_accounts_for_the_link_that_it_makes(kind, rng):
    driver = rng.normal(size=(600, 1))
    table = AWKWARD[kind](rng, np.tile(2 * driver, 5))
    X, y = np.c_[driver, table[:, 1:]], table[:, 0]
    assert quick().fit(X, y).results_["pvalue"].max() < 1e-6
    assert quick(controls=0).fit(X, y).results_["pvalue"].min() > 0.002


def test_a_link_is_found_given_a_strong_driver(rng):
    for x, driver, noise in rng.normal(size=(5, 3, 200)):
        test = quick(controls=1).fit(np.c_[x + 3 * driver, driver], x**2 + 3 * driver + noise)
        assert test.results_["pvalue"][0] < 1e-3


def test_a_link_between_sparse_counts_is_found_given_a_control(rng):
    found = []
    for driver in rng.normal(size=(10, 400)):
        x = AWKWARD["sparse"](rng, driver / 2)
        y = AWKWARD["sparse"](rng, driver / 2 + 2 * (x > 0))
        found.append(quick(controls=1).fit(np.c_[x, driver], y).get_support()[0])
    assert sum(found) >= 8


@pytest.mark.parametrize("shuffled", [False, True])
def test_repeated_rows_get_a_warning(shuffled, rng):
    table = rng.normal(size=(100, 2)).repeat(2, axis=0)
    table = rng.permutation(table) if shuffled else table
    with pytest.warns(CausalityWarning, match="50% of the rows repeat"):
        test = quick().fit(table[:, :1], table[:, 1])
    assert "Caution: 50% of the rows repeat" in test.summary()


@pytest.mark.parametrize("kind", ["trend", "autoregression", "filled forward"])
def test_links_that_rest_on_the_order_get_a_warning(kind, rng):
    shocks = rng.normal(size=(200, 41))
    table = {
        "trend": shocks + np.linspace(0, 3, 200)[:, None],
        "autoregression": lfilter([1], [1, -0.55], shocks, axis=0),
        "filled forward": np.c_[shocks[::4, :-1].repeat(4, axis=0) > 0, shocks[:, -1]],
    }[kind]
    with pytest.warns(CausalityWarning, match="autocorrelated"):
        assert "Caution" in quick().fit(table[:, 1:], table[:, 0]).summary()


def test_a_weak_shared_trend_gets_a_warning(rng):
    table = rng.normal(size=(800, 11)) + np.linspace(0, 1.8, 800)[:, None]
    with pytest.warns(CausalityWarning, match="autocorrelated"):
        quick().fit(table[:, 1:], table[:, 0])


def test_ordinary_tables_get_no_warning(air, rng):
    counts = rng.poisson(1, size=(500, 3))
    quick().fit(counts[:, 1:], counts[:, 0] + counts[:, 1])
    cars = load_mtcars().frame
    quick().fit(cars.drop(columns="mpg"), cars["mpg"])
    assert "could account for the link with Month." in quick().fit(*air).summary()


@pytest.mark.parametrize("weights", [None, list(np.arange(12, 0, -1) ** 2 / 650)])
def test_many_classes_coded_as_integers(weights):
    options = {"n_informative": 8, "n_redundant": 0, "n_classes": 12, "weights": weights}
    X, y = make_classification(600, 10, **options, random_state=0)
    coded, named = (quick().fit(X, each) for each in (y, [f"class {code}" for code in y]))
    assert coded.get_support().sum() >= 7
    assert coded.results_["role"].tolist() == named.results_["role"].tolist()
    np.testing.assert_allclose(coded.pvalues_, named.pvalues_)


def test_counts_are_not_taken_for_classes(rng):
    x = rng.normal(size=(500, 1))
    y = rng.poisson(np.exp(1.5 + x[:, 0] / 2))
    assert len(set(y)) > 12
    assert quick().fit(x, y).results_["note"][0] == ""


def test_a_grid_search_scores_one_feature_for_every_bandwidth():
    X, y = make_cause_effect(n_noise=2, random_state=0)
    widths = [0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6]
    search = GridSearchCV(KernelCausalityEstimator(), {"bandwidth": widths}, cv=3).fit(X, y)
    assert 0.05 <= search.best_params_["bandwidth"] <= 0.4
    for wrap in (lambda test: test, lambda test: RollingCausality(test, window=400, step=100)):
        same = [
            [
                wrap(KernelCausalityEstimator(width)).fit(each, y).score(each, y)
                for width in (0.1, 1.6)
            ]
            for each in (X, X[["cause"]], X[["effect"]])
        ]
        assert same[0] in same[1:]


@pytest.mark.parametrize(
    ("labels", "sentence"),
    [
        (lambda v: 10 * np.digitize(v, [-1, 0, 1]), "The 4 distinct values of y are read as class"),
        (lambda v: np.round(10 * v), "The values of y are read as numbers"),
        (lambda v: v, None),
        (lambda v: np.where(v > 0, "high", "low"), None),
    ],
)
def test_the_summary_says_how_whole_numbers_were_read(labels, sentence, rng):
    x, noise = rng.normal(size=(2, 200))
    for model in (quick(), RollingCausality(quick(), window=150, step=50)):
        summary = model.fit(x[:, None], labels(x + noise)).summary()
        assert sentence in summary if sentence else "read as" not in summary


def test_independent_features_can_be_the_ones_to_keep():
    X, y = make_cause_effect(200, n_noise=2, random_state=0)
    test = quick(keep_roles="independent").fit(X, y)
    assert test.results_["selected"].tolist() == [False, False, True, True]
    assert test.get_feature_names_out().tolist() == ["noise_0", "noise_1"]


def test_max_features_keeps_the_best(rng):
    X = rng.normal(size=(300, 3))
    y = X @ [2, 3, 1] + rng.normal(size=300) / 5
    assert quick().fit(X, y).get_support().all()
    assert quick(max_features=1).fit(X, y).get_support().tolist() == [False, True, False]
    for inner, outer, kept in [
        ({}, 1, 1),
        ({"max_features": 1}, 2, 1),
        ({"min_features": 3}, 2, 2),
    ]:
        model = RollingCausality(quick(**inner), window=280, step=20, max_features=outer)
        assert model.fit(X, y).get_support().sum() == kept
