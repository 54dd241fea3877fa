"""Work that is shared, batched or gridded gives what the plain sums give."""

import numpy as np
import pandas as pd
import pytest

from skcause import KernelCausalityEstimator, KernelRegressor, stochastic_dominance
from skcause._kernel.numerics.criteria import Regression
from skcause._kernel.numerics.smoothing import Smoother
from skcause._runtime.parallel import Workers
from tests import naive

SHAPES = {
    "normal": lambda rng, size: rng.normal(size=size),
    "heavy tails": lambda rng, size: rng.standard_cauchy(size),
    "ties": lambda rng, size: rng.lognormal(size=size).round(1),
}


@pytest.mark.parametrize("n", [30, 130])
def test_every_search_of_a_screen_is_global(n, rng):
    X = np.hstack([make(rng, (n, 5)) for make in SHAPES.values()])
    y = np.sin(6 * X[:, 0]) + np.tanh(X[:, 5]) + X[:, 10] / 3 + rng.normal(size=n) / 5
    rows, y = KernelCausalityEstimator().fit(X, y).results_, naive.standardize(y)
    widths = np.geomspace(0.005, 20, 50)
    for x, row in zip(naive.standardize(X).T, rows.itertuples(), strict=True):
        for pair, chosen in [((x, y), row.bandwidth_forward), ((y, x), row.bandwidth_backward)]:
            losses = naive.loo_losses(*pair, [chosen, *widths])
            assert losses[0] <= 1.001 * losses.min()


@pytest.mark.parametrize("criterion", ["unanimity_gradient", "likelihood", "consensus"])
def test_a_screen_equals_its_pairs(criterion, rng):
    y = rng.normal(size=200)
    X = np.hstack([make(rng, (200, 4)) + np.c_[y**2].round(1) for make in SHAPES.values()])
    X[:5, 3] = np.nan
    test = KernelCausalityEstimator(criterion=criterion, correction=None)
    together = test.fit(X, y).results_.drop(columns="feature")
    alone = pd.concat([test.fit(x[:, None], y).results_ for x in X.T], ignore_index=True)
    pd.testing.assert_frame_equal(together, alone.drop(columns="feature"), rtol=5e-3, atol=5e-3)


def plane(shape, rng, n=1600):
    X = np.column_stack([SHAPES[shape](rng, n), rng.normal(size=n)])
    y = np.sin(3 * X[:, 0]) + X[:, 1] + rng.normal(size=n) / 2
    return naive.standardize(X), naive.standardize(y)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("bandwidth", [(0.01, 0.02), (0.15, 0.4)])
def test_two_regressors_equal_the_plain_sums(shape, bandwidth, rng):
    X, y = plane(shape, rng)
    fit = Smoother(np.array(bandwidth)).smooth(X.T, y)
    within, without = (naive.kernel_fit(X, y, bandwidth, leave_out=out) for out in (False, True))
    np.testing.assert_allclose(y - fit.residuals, within, 0, 1e-8)
    np.testing.assert_allclose(y - fit.loo_residuals, without, 0, 1e-8)
    np.testing.assert_allclose(KernelRegressor(bandwidth).fit(X, y).predict(X), within, 0, 1e-8)


def test_a_local_plane_and_its_gradient(rng):
    X, y = plane("normal", rng)
    fit = Smoother(0.5, degree=1).smooth(X.T, y)
    np.testing.assert_allclose(y - fit.loo_residuals, naive.kernel_fit(X, y, 0.5, 1, True), 0, 1e-7)
    model, step = KernelRegressor(0.3).fit(X, y), np.array([1e-5, 0])
    slope = (model.predict(X + step) - model.predict(X - step)) / 2e-5
    np.testing.assert_allclose(Smoother(0.3).smooth(X.T, y, True).gradient, slope, 0, 1e-5)
    far = np.argmax(X[:, 0])
    assert model.predict([[1e6, X[far, 1]]]) == pytest.approx(y[far])


@pytest.mark.parametrize("shape", ["normal", "ties"])
def test_the_search_on_a_plane_ends_at_the_least_loss(shape, rng):
    X, y = plane(shape, rng)
    chosen = KernelRegressor().fit(X, y).bandwidth_
    near = [chosen * [a, b] for a in (0.85, 1, 1.2) for b in (0.85, 1, 1.2)]
    far = [np.array([a, b]) for a in (0.02, 0.1, 0.5) for b in (0.05, 0.3, 2)]
    losses = [np.mean(Smoother(h).smooth(X.T, y).loo_residuals ** 2) for h in [chosen, *near, *far]]
    assert losses[0] <= 1.001 * min(losses)


def test_one_control_has_no_limit_on_the_rows(rng):
    x, driver, noise = rng.normal(size=(3, 51_000))
    test = KernelCausalityEstimator(0.5, controls=1, alpha=1e-9)
    row = test.fit(np.c_[x + driver, driver], driver + noise).results_.iloc[0]
    assert row["pvalue"] > 1e-3
    assert row["bandwidth_forward"] == 0.5


def test_the_target_is_smoothed_once_and_each_fit_is_a_task(monkeypatch, rng):
    table, fits, run = rng.normal(size=(900, 7)), [], Workers.map

    def record(self, function, tasks, *rest):
        fits.extend(task[0] for task in tasks if isinstance(task[0][0], Regression))
        return run(self, function, tasks, *rest)

    monkeypatch.setattr(Workers, "map", record)
    monkeypatch.setattr("skcause._runtime.parallel._TASK_SECONDS", 1e-4)
    KernelCausalityEstimator(0.5, controls=[0, 1], alpha=1e-9).fit(table[:, :5], table[:, 6])
    assert [len(task) for task in fits] == [1] * (3 * 3 + 1)


def test_a_tolerance_takes_the_votes_of_small_averages(rng):
    x, noise = rng.normal(size=(2, 80))
    x, y = naive.standardize(x), naive.standardize(x + x**2 + noise)
    sizes = [abs(b - naive.kernel_fit(a[:, None], b, 0.4)) for a, b in [(x, y), (y, x)]]
    averages = stochastic_dominance(*sizes)
    votes = set()
    for tolerance in (0, np.median(abs(averages)), 1):
        test = KernelCausalityEstimator(0.4, dominance_tolerance=tolerance).fit(x[:, None], y)
        signs = np.sign(averages) * (abs(averages) >= tolerance)
        votes.add(test.results_["cr2"][0])
        assert test.results_["cr2"][0] == pytest.approx(signs @ [1.2, 1.1, 1.05, 1] / 4)
    assert len(votes) == 3


@pytest.mark.parametrize("resampled", [False, True])
def test_the_draws_can_resample_the_controls(resampled, monkeypatch, rng):
    table, seen, run = rng.normal(size=(60, 3)), [], Regression.run
    monkeypatch.setattr(Regression, "run", lambda self: seen.append(self.controls) or run(self))
    test = KernelCausalityEstimator(0.5, controls=1, n_resamples=5, resample_controls=resampled)
    test.set_params(random_state=0).fit(table[:, :2], table[:, 2])
    assert len({each.values.tobytes() for each in seen}) == 1 + 5 * resampled
    assert all((each.values[0].argsort() == table[:, 1].argsort()).all() for each in seen)


@pytest.mark.parametrize("params", [{"dominance_tolerance": -1}, {"resample_controls": "yes"}])
def test_bad_options_are_refused(params, air):
    with pytest.raises(ValueError, match=next(iter(params))):
        KernelCausalityEstimator(**params).fit(*air)
