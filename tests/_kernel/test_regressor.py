import numpy as np
import pytest

from skcause import KernelRegressor
from skcause._kernel.numerics.smoothing import Smoother
from tests import naive, references

SHAPES = {
    "normal": lambda rng, n: rng.normal(size=n),
    "heavy tails": lambda rng, n: rng.standard_cauchy(n),
    "outliers": lambda rng, n: np.append(rng.normal(size=n - 2), [300, -40]),
    "ties": lambda rng, n: rng.lognormal(size=n).round(1),
}


def sample(shape, n, rng):
    x = SHAPES[shape](rng, n)
    return naive.standardize(x), naive.standardize(np.sin(2 * x) + 0.3 * rng.standard_t(3, n))


@pytest.mark.parametrize("case", references.cases("np_fixed_bandwidth"))
def test_equals_r_at_given_bandwidths(case):
    columns = np.atleast_1d(case["regressors"]).tolist()
    frame = references.standardized(case["dataset"], [case["response"], *columns])
    X, y = frame[columns], frame[case["response"]]
    model = KernelRegressor(np.atleast_1d(case["bandwidth"]), degree=case["degree"]).fit(X, y)
    np.testing.assert_allclose(model.predict(X), case["fitted"], 0, 1e-8)
    np.testing.assert_allclose(model.gradient(X)[:, 0], case["gradient_first_regressor"], 0, 1e-8)


@pytest.mark.parametrize("row", list(references.table("np_cv_bandwidth").itertuples()))
def test_reaches_the_loss_of_r(row):
    frame = references.standardized(row.dataset, [row.response, *row.regressors.split()]).to_numpy()
    X, y = frame[:, 1:], frame[:, 0]
    fitted = naive.kernel_fit(X, y, KernelRegressor().fit(X, y).bandwidth_, leave_out=True)
    assert np.mean((y - fitted) ** 2) <= 1.001 * row.loo_mse


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("n", [40, 400])
def test_search_is_global(shape, n, rng):
    for x, y in (pair := sample(shape, n, rng), pair[::-1]):
        (chosen,) = KernelRegressor().fit(x[:, None], y).bandwidth_
        losses = naive.loo_losses(x, y, [chosen, *np.geomspace(0.005, 20, 100)])
        assert losses[0] <= 1.001 * losses.min()


@pytest.mark.parametrize("shape", ["heavy tails", "ties"])
def test_search_in_long_samples(shape, rng):
    x, y = sample(shape, 2100, rng)
    (chosen,) = KernelRegressor().fit(x[:, None], y).bandwidth_
    losses = naive.loo_losses(x, y, chosen * np.array([1, 0.3, 0.7, 0.9, 1.1, 1.4, 3]))
    assert losses[0] <= 1.001 * losses.min()


@pytest.mark.parametrize("n_columns", [1, 2])
def test_local_linear_search(n_columns, rng):
    X = naive.standardize(rng.uniform(size=(60, n_columns)))
    y = np.sin(2 * X[:, 0]) + 0.3 * rng.normal(size=60)
    chosen = KernelRegressor(degree=1).fit(X, y).bandwidth_
    others = [np.array([h, 20])[:n_columns] for h in np.geomspace(0.1, 20, 30)]
    losses = [np.mean((y - naive.kernel_fit(X, y, h, 1, True)) ** 2) for h in [chosen, *others]]
    assert losses[0] <= 1.001 * min(losses)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("bandwidth", [0.003, 0.2, 10])
@pytest.mark.parametrize("n", [60, 500])
def test_fits_equal_the_plain_sums(shape, bandwidth, n, rng):
    x, y = sample(shape, n, rng)
    for X in (x[:, None], np.column_stack([x, naive.standardize(rng.normal(size=n))])):
        within, without = (
            naive.kernel_fit(X, y, bandwidth, leave_out=out) for out in (False, True)
        )
        fit = Smoother(bandwidth).smooth(X.T, y)
        np.testing.assert_allclose(y - fit.residuals, within, 0, 1e-8)
        np.testing.assert_allclose(y - fit.loo_residuals, without, 0, 1e-8)
        np.testing.assert_allclose(KernelRegressor(bandwidth).fit(X, y).predict(X), within, 0, 1e-8)


@pytest.mark.parametrize("n_columns", [1, 2])
def test_gradient_is_in_the_units_of_the_data(n_columns, rng):
    X = rng.normal(size=(300, n_columns)) * [1000, 0.01][:n_columns] + 50
    y = 7 * np.sin(X[:, 0] / 1000)
    model, at = KernelRegressor(0.4).fit(X, y), X[:5]
    for column, step in enumerate(np.diag(1e-5 * X.std(axis=0))):
        slope = (model.predict(at + step) - model.predict(at - step)) / (2 * step[column])
        np.testing.assert_allclose(model.gradient(at)[:, column], slope, 1e-5)


@pytest.mark.parametrize("degree", [0, 1])
@pytest.mark.parametrize("n_columns", [1, 2])
def test_far_from_the_data_the_nearest_row_decides(degree, n_columns):
    X = np.tile(np.arange(20.0)[:, None], n_columns)
    model = KernelRegressor(0.05, degree=degree).fit(X, X[:, 0] ** 2)
    assert model.predict(np.full((1, n_columns), 1e6)) == pytest.approx(19**2, rel=1e-3)


def test_bandwidths_on_a_noisy_wave():
    for seed in range(200):
        rng = np.random.default_rng(seed)
        X = rng.uniform(0, 10, (50, 1))
        y = np.sin(X[:, 0]) + rng.normal(0, 0.5, 50)
        first, again = (KernelRegressor().fit(X, y).bandwidth_[0] for _ in range(2))
        assert 0 < first == again < np.inf


def test_silverman(rng):
    model = KernelRegressor("silverman").fit(rng.normal(size=(32, 1)), rng.normal(size=32))
    assert model.bandwidth_ == pytest.approx([1.06 / 2])
