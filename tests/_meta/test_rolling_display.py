"""The plot and the sentences of a test in windows."""

import matplotlib.dates as mdates
import numpy as np
import pandas as pd
import pytest

from skcause import (
    AsymmetricGrangerTest,
    ConditionalGrangerTest,
    KernelCausalityEstimator,
    RollingCausality,
)

GRANGER = AsymmetricGrangerTest(
    n_resamples=0, components="symmetric", input_type="changes", seasons=None
)
HOURS = pd.date_range("2024-01-08 00:00", periods=400, freq="h", tz="Asia/Tokyo")


def linked_twice(index, test=GRANGER, **params):
    x, y = np.random.default_rng(0).normal(size=(2, 400))
    for start in (30, 300):
        y[start : start + 60] += 2 * x[start - 1 : start + 59]
    model = RollingCausality(test, window=60, step=20, **params)
    return model.fit(pd.DataFrame({"x": x}, index), pd.Series(y, index, name="y"))


def shaded(ax):
    spans = [patch.get_window_extent().transformed(ax.transData.inverted()) for patch in ax.patches]
    return [span.intervalx for span in spans]


@pytest.mark.parametrize("test", [GRANGER, ConditionalGrangerTest(lags=1, seasons=None)])
def test_the_selected_windows_lie_above_one_flat_line(test):
    model = linked_twice(pd.RangeIndex(400), test)
    curve, *_, line = model.plot().ax_.lines
    low, high = line.get_ydata()
    assert low == high
    assert (curve.get_ydata() > low).tolist() == model.results_["selected"].tolist()
    curve, *_, line = model.plot(family_wise=False).ax_.lines
    alone = model.results_["pvalue"] < 0.05
    assert (curve.get_ydata() > line.get_ydata()[0]).tolist() == alone.tolist()


@pytest.mark.parametrize("scheme", ["rolling", "evolving"])
@pytest.mark.parametrize("index", [HOURS, pd.RangeIndex(400)])
def test_the_shading_has_the_dates_of_the_summary(index, scheme):
    model = linked_twice(index, scheme=scheme)
    periods = model.periods_[["start", "end"]].to_numpy(object)
    assert len(periods) == 2 or scheme == "evolving"
    expected = np.vectorize(mdates.date2num if index is HOURS else float)(periods)
    np.testing.assert_allclose(shaded(model.plot().ax_), expected, atol=1e-6)


@pytest.mark.parametrize("index", [HOURS, HOURS.astype(str)])
def test_ticks_are_in_local_time(index):
    ax = linked_twice(index).plot().ax_
    ticks = pd.DatetimeIndex(mdates.num2date(ax.get_xticks())).tz_convert("Asia/Tokyo")
    assert (ticks.hour == 0).all()
    assert ax.get_xticklabels()[2].get_text() == f"{ticks[2].day:02}"
    assert ax.get_xlabel().endswith(("(Asia/Tokyo)", "(UTC+09:00)"))


def test_labels_that_are_no_dates_shade_the_ends_and_say_so():
    ax = linked_twice(pd.Index([f"run {k}" for k in range(400)])).plot().ax_
    assert "ends of selected windows" in [each.get_text() for each in ax.get_legend().get_texts()]
    assert len(ax.patches) == 2


def test_an_effect_in_windows_is_not_called_unrelated(rng):
    y, noise = rng.normal(size=(2, 400))
    model = RollingCausality(KernelCausalityEstimator(), window=200, step=100)
    summary = model.fit((y**2 + noise / 2)[:, None], y).summary()
    assert "No evidence" not in summary
    assert "In 3 windows there is a link between x0 and y (role: effect;" in summary
