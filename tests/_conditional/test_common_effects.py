"""Stacked series that share breaks and shocks."""

import numpy as np
import pytest

from benchmarks import awkward
from skcause import CausalityWarning, ConditionalGrangerTest, RollingCausality
from skcause._conditional.numerics.common_effects import defactored, means_of_others
from skcause._conditional.numerics.rows import Rows
from tests._conditional.test_granger import by_feature, fit, rates, seeded

HELD = {"groups": "firm", "common_effects": True}


@pytest.mark.parametrize(("kind", "ragged"), [("break", False), ("shock", True)])
def test_shared_shocks_pass_for_links_unless_they_are_held_fixed(kind, ragged):
    make = seeded(awkward.shared_shocks, 15, 200, kind, 0.0, ragged)
    plain = ConditionalGrangerTest(1, groups="firm", nonlinear=False)
    assert rates(make, plain, 8)[0] >= 0.6
    assert "common_effects=True" in plain.summary()
    held = plain.set_params(common_effects=True)
    assert rates(make, held, 8)[0] <= 0.25
    assert "common correlated effects" in held.summary()
    assert "Caution" not in held.summary()


def test_a_link_keeps_its_size_beside_shared_shocks(rng):
    X, y, _ = awkward.shared_shocks(rng, 20, 100, "shock", effect=0.3)
    test = fit(X, y, **HELD)
    assert list(test.selected_lags_) == ["a"]
    assert test.results_["effect"][0] == pytest.approx(0.3, abs=0.07)
    rolling = RollingCausality(ConditionalGrangerTest(1, **HELD), window=50, step=50).fit(X, y)
    assert rolling.get_feature_names_out().tolist() == ["a"]


def test_independent_series_get_no_caution(rng):
    X, y, _ = awkward.shared_shocks(rng, 20, 60, "none")
    assert "common_effects" not in fit(X, y, groups="firm").summary()


@pytest.mark.parametrize("ragged", [False, True])
def test_a_feature_that_all_series_share_gets_a_note(rng, ragged):
    X, y, _ = awkward.shared_shocks(rng, 10, 60, "shock", ragged=ragged)
    X["oil"] = rng.normal(size=60)[X.index.get_level_values("year") - 1900]
    with pytest.warns(CausalityWarning, match="1 of 3 tests"):
        row = by_feature(fit(X, y, **HELD)).loc["oil"]
    assert np.isnan(row["pvalue"])
    assert row["note"].startswith("it is the same for all series")


def test_defactoring_equals_a_regression_for_each_series(rng):
    values = rng.normal(size=(4, 30)) + rng.normal(size=30)
    rows, known = Rows(np.repeat(np.arange(4), 30), np.tile(np.arange(30), 4)), np.ones(120, bool)
    found = defactored(values.reshape(1, -1), known, rows).reshape(4, 30)
    for series, own in enumerate(values):
        others = np.delete(values, series, axis=0).mean(axis=0)
        np.testing.assert_allclose(
            found[series], own - np.polyval(np.polyfit(others, own, 1), others)
        )


def test_the_mean_of_the_others_does_not_jump_when_a_series_enters(rng):
    shock = rng.normal(size=30)
    values = (shock + 100 * rng.normal(size=(4, 1))).reshape(1, -1)
    rows = Rows(np.repeat(np.arange(4), 30), np.tile(np.arange(30), 4))
    means = means_of_others(values, np.arange(120) >= 10, rows).reshape(4, 30)
    assert np.ptp(means[1:] - shock) < 1e-9


def test_common_effects_need_several_series(rng):
    X, y, _ = awkward.shared_shocks(rng, 1, 60, "none")
    with pytest.raises(ValueError, match="groups is None"):
        fit(X.droplevel("firm"), y.droplevel("firm"), common_effects=True)
    with pytest.raises(ValueError, match="at least two series"):
        fit(X, y, **HELD)
