"""Fixed effects against least squares on written-out dummies."""

import numpy as np
import pytest

from skcause._profile.numerics.absorb import FixedEffects, without_effects


def dummies(codes):
    return np.hstack([each[:, None] == np.unique(each) for each in codes]).astype(float)


@pytest.mark.parametrize("sizes", [(7,), (24, 7), (5, 30, 3)])
@pytest.mark.parametrize("weighted", [False, True])
def test_residuals_rank_and_leverage(sizes, weighted, rng):
    codes = [2 * rng.integers(size, size=200) for size in sizes]  # odd codes are unused
    weights = rng.exponential(size=200) * (rng.random(200) > 0.1) if weighted else np.ones(200)
    values, root = rng.normal(size=(2, 3, 200)), np.sqrt(weights)
    design = dummies(codes) * root[:, None]
    hat = design @ np.linalg.pinv(design, rtol=1e-10)
    effects = FixedEffects(codes, weights if weighted else None)
    expected = values * root - (values * root) @ hat
    np.testing.assert_allclose(effects.residuals(values) * root, expected, atol=1e-9)
    np.testing.assert_allclose(effects.leverage, np.diag(hat), atol=1e-9)
    assert effects.rank == np.linalg.matrix_rank(design)


def test_a_set_that_another_holds_costs_nothing():
    week = np.arange(500) % 168
    assert FixedEffects([week % 24, week]).rank == 168


def test_each_series_is_fitted_on_its_own_rows(rng):
    codes = [np.arange(100) % 4, np.arange(100) % 7]
    values = np.where(rng.random((3, 100)) < 0.2, np.nan, rng.normal(size=(3, 100)))
    for left, series in zip(without_effects(values, codes), values, strict=True):
        known = ~np.isnan(series)
        design = dummies(codes)[known]
        expected = series[known] - design @ np.linalg.lstsq(design, series[known])[0]
        np.testing.assert_allclose(left[known], expected, atol=1e-9)
        assert np.isnan(left[~known]).all()
