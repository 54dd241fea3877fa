"""Summaries and plots."""

import io
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

from skcause import (
    AsymmetricGrangerTest,
    KernelCausalityEstimator,
    PairwiseDisplay,
    PartialSumsTransformer,
    RollingCausality,
    pairwise_causality,
)
from skcause.__main__ import main
from skcause.datasets import make_asymmetric_series, make_cause_effect

GRANGER = AsymmetricGrangerTest(n_resamples=0)
ODD = r"<b>$\frac{$"


def test_main_job(capsys):
    main()
    printed = capsys.readouterr().out
    assert "Falls in realgdp lead falls in realinv" in printed
    assert "No evidence that rises in realgdp lead rises in realinv" in printed
    for name in ("Solar.R", "Wind", "Temp"):
        assert f"{name} drives Ozone, rather than the reverse" in printed


def test_an_effect_is_named_as_one():
    summary = (
        KernelCausalityEstimator().fit(*make_cause_effect(n_noise=1, random_state=0)).summary()
    )
    assert "target drives effect" in summary
    assert "No evidence that noise_0 and target are related" in summary
    assert repr(summary) == str(summary)


def test_a_long_summary_keeps_its_findings():
    X, y = make_asymmetric_series(n_noise=99, random_state=0)
    summary = clone(GRANGER).fit(X[X.columns[::-1]], y).summary()
    assert "Falls in driver lead falls in target" in summary
    assert "shows 20 of the 200 tests" in summary


@pytest.mark.filterwarnings("ignore:.*autocorrelated")
@pytest.mark.parametrize(
    "model",
    [
        GRANGER,
        KernelCausalityEstimator(n_resamples=5),
        RollingCausality(GRANGER, window=60, step=10),
        RollingCausality(KernelCausalityEstimator(), window=60, step=20),
    ],
)
def test_names_stay_text_and_axes_are_used(model, dated):
    X, y = dated
    fit = clone(model).fit(X.rename(columns={"driver": ODD}), y.rename(f"_{ODD}"))
    html = fit.summary()._repr_html_()
    assert "<b>" not in html
    assert "&lt;b&gt;" in html
    assert "Null hypothesis" in html
    figure, ax = plt.subplots()
    display = fit.plot(ax=ax)
    assert (display.ax_, display.figure_) == (ax, figure)
    figure.savefig(io.BytesIO())
    assert ODD in ax.get_title()


def test_granger_plot(macro):
    test = clone(GRANGER).fit(macro[["realgdp"]], macro["realinv"])
    ax = test.plot().ax_
    assert sorted(bar.get_width() for bar in ax.patches) == sorted(test.results_["ratio"])
    assert list(ax.lines[0].get_xdata()) == [1, 1]


def test_granger_plot_shows_signs_and_pvalues(dated):
    X, y = dated
    test = clone(GRANGER).set_params(components="symmetric").fit(X.assign(noise_0=-X["driver"]), y)
    texts = [text.get_text() for text in test.plot().ax_.texts]
    assert texts == [f"{sign}   adj. p < 0.001   df = 2" for sign in "+\N{MINUS SIGN}"]


@pytest.mark.parametrize(
    "spell", [lambda d: d, pd.DatetimeIndex.to_period, lambda d: d.strftime("%m/%d/%Y")]
)
def test_rolling_plot_has_dates_the_line_at_one_and_periods(spell, dated):
    X, y = (each.set_axis(spell(each.index)) for each in dated)
    model = RollingCausality(
        clone(GRANGER).set_params(components="symmetric"), window=50, step=10
    ).fit(X, y)
    ax = model.plot(feature="driver", family_wise=False).ax_
    np.testing.assert_array_equal(ax.lines[0].get_xdata(), dated[0].index[49::10])
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), model.results_["ratio"][:6])
    assert list(ax.lines[-1].get_ydata()) == [1, 1]
    assert len(ax.patches) == 1


def test_kernel_plots(air):
    test = KernelCausalityEstimator(n_resamples=19, random_state=0).fit(air[0][["Wind"]], air[1])
    interval = test.plot().ax_.collections[0].get_segments()[0][:, 0]
    assert interval.tolist() == test.results_.loc[0, ["ci_low", "ci_high"]].tolist()
    forward, backward = test.plot_fit("Wind").ax_
    assert (forward.get_xlabel(), backward.get_xlabel()) == ("Wind", "Ozone")
    assert forward.lines[1].get_ydata()[0] > forward.lines[1].get_ydata()[-1]
    assert len(test.plot_fit(ax=plt.subplots()[1]).ax_.lines) == 3
    assert sum(bar.get_height() for bar in test.plot_bootstrap().ax_.patches) == 19


def test_granger_bootstrap_plot(dated):
    test = AsymmetricGrangerTest(random_state=0).fit(*dated)
    lines = test.plot_bootstrap("noise_0", "neg->neg").ax_.lines
    expected = test.results_.loc[3, ["statistic", "critical_value"]].tolist()
    assert [line.get_xdata()[0] for line in lines] == expected
    with pytest.raises(ValueError, match="no draws"):
        clone(GRANGER).fit(*dated).plot_bootstrap()


def test_components_plot(dated):
    X = dated[0]
    series = PartialSumsTransformer().fit(X).plot(X[::-1], "noise_0").ax_.lines[0]
    np.testing.assert_allclose(series.get_ydata(), X["noise_0"])


def test_heat_map(air):
    results = pairwise_causality(air[0][["Wind"]].assign(Ozone=air[1]))
    image = PairwiseDisplay(results).plot().ax_.images[0].get_array()
    assert image.tolist() == [[None, 100], [-100, None]]


def test_without_matplotlib_the_error_names_the_extra(monkeypatch, dated):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r"skcause\[plot\]"):
        clone(GRANGER).fit(*dated).plot()
