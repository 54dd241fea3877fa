"""Direct drivers: false discoveries and recall in simulations, public graphs, and forecasts."""

import warnings
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LassoCV, LinearRegression, Ridge
from sklearn.model_selection import TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skcause import ConditionalGrangerTest, ConditionalSelector, LagSelector

from .. import awkward
from ..common import print_header, print_row
from ..peers import conditional_links, lasso_links, pcmci_links
from ..screens import screen
from .trials import percent, repeat

SCREENS = {  # the kind, whether its series are summed, and the horizon
    "Linear": ("linear", False, 1),
    "Nonlinear": ("nonlinear", False, 1),
    "Volatile": ("volatile", False, 1),
    "Volatile, nonlinear": ("volatile nonlinear", False, 1),
    "No driver": ("null", False, 1),
    "No driver, volatile": ("volatile null", False, 1),
    "Random walks": ("linear", True, 1),
    "No driver, random walks": ("null", True, 1),
    "`horizon=3`": ("linear", False, 3),
    "No driver, `horizon=3`": ("null", False, 3),
}
WITH_PEERS = ("Linear", "Nonlinear", "Volatile", "No driver")
FORECAST_TARGETS = ["INDPRO", "PAYEMS", "UNRATE", "RPI", "CPIAUCSL", "FEDFUNDS", "GS10", "S&P 500"]


def _outcome(chosen: NDArray, truth: set[int]) -> tuple[float, float]:
    """The share of false findings, and that of the drivers found."""
    found = set(np.flatnonzero(chosen).tolist())
    return len(found - truth) / max(len(found), 1), len(found & truth) / (len(truth) or np.nan)


def _cells(outcomes: NDArray) -> tuple[str, str]:
    false, recall = outcomes.T
    return percent(false), "" if np.isnan(recall).all() else f"{recall.mean():.2f}"


def _screen_trial(links: Any, kind: str, summed: bool, horizon: int, seed: int) -> Any:
    X, y, truth = screen(seed, kind)
    if links is not None:
        chosen = links(np.c_[X, y], range(horizon, horizon + 4), [X.shape[1]])[:-1, -1]
        return _outcome(chosen, truth)
    if summed:
        X, y = X.cumsum(axis=0), y.cumsum()
    return _outcome(ConditionalGrangerTest(horizon=horizon).fit(X, y).get_support(), truth)


def screens(samples: int, folder: Path | None) -> None:
    """The peers are slow: the Lasso gets a fifth of the samples, and PCMCI a twentieth."""
    methods = {"skcause": (None, samples), "Lasso": (lasso_links, max(samples // 5, 1))}
    if find_spec("tigramite"):
        methods["PCMCI"] = (pcmci_links, max(samples // 20, 1))
    columns = [f"{name}: {figure}" for name in methods for figure in ("false", "recall")]
    print_header("Four drivers among 50 series", ["Screen", *columns])
    for name, (kind, summed, horizon) in SCREENS.items():
        cells: list[str] = []
        for links, count in methods.values():
            trial = partial(_screen_trial, links, kind, summed, horizon)
            cells += ("", "") if links and name not in WITH_PEERS else _cells(repeat(trial, count))
        print_row(name, *cells)


def _awkward_trial(make: Callable[..., awkward.Sample], estimator: Any, seed: int) -> Any:
    X, y, truth = make(np.random.default_rng(seed))
    return _outcome(estimator.fit(X, y).results_["selected"], truth)


def awkward_data(samples: int, folder: Path | None) -> None:
    series, table = ConditionalGrangerTest(), ConditionalSelector()
    stacked = ConditionalGrangerTest(groups="firm")

    def panel(*sizes: Any) -> Any:
        return lambda rng: awkward.panel(rng, *sizes), stacked

    def shops(*sizes: Any) -> Any:
        return lambda rng: awkward.shops(rng, *sizes), stacked

    def friedman(rows: int, noise: float) -> Any:
        return partial(awkward.friedman, rows=rows, noise=noise), table

    cases = {
        "Drifting random walks": (awkward.drifting_walks, series),
        "AR(1) series with slope 0.95": (awkward.near_walks, series),
        "Linear trends": (awkward.trends, series),
        "A lasting shift in all series": (partial(awkward.shifted, start=120, stop=240), series),
        "A shift in all series for 24 rows, one driver": (
            partial(awkward.shifted, start=150, stop=174, effect=0.4),
            series,
        ),
        "Monthly walks with seasonal patterns": (awkward.monthly_patterns, series),
        "Daily series with yearly patterns": (awkward.yearly_patterns_in_days, series),
        "Sums of 6 rows, `horizon=6`": (
            awkward.overlapping_sums,
            ConditionalGrangerTest(horizon=6),
        ),
        "Amounts that are 95% zero": (awkward.sparse_amounts, series),
        "A hidden factor of 30 series drives the target": (awkward.hidden_factor, series),
        "300 firms, 10 years": panel(300, 10, 0),
        "100 firms, 12 years, shared shocks": panel(100, 12, 1),
        "30 firms, 40 years, shared shocks, one driver": panel(30, 40, 1, 0.15),
        "20 firms, each with its own trend": (
            partial(awkward.unlike_firms, kind="trends"),
            stacked,
        ),
        "20 firms, each with its own persistence": (
            partial(awkward.unlike_firms, kind="persistence"),
            stacked,
        ),
        "5 shops, 120 months, each with its own seasons": shops(5, 120),
        "30 shops, 48 months, the same, one driver": shops(30, 48, 0.2),
        "Counts": (awkward.counts, series),
        "An outlier of 500 or more in every series": (awkward.typing_errors, series),
        "A driver that starts halfway, beside a complete proxy": (awkward.late_start, series),
        "The spread of two series correlated at 0.98": (awkward.spread, series),
        "Cointegration, 20% of the gap a row": (partial(awkward.cointegrated, speed=0.2), series),
        "Cointegration, 8% of the gap a row": (partial(awkward.cointegrated, speed=0.08), series),
        "A quarterly walk in monthly rows": (awkward.quarterly_target, series),
        "The same, one driver": (partial(awkward.quarterly_target, effect=0.5), series),
        **{
            f"{'' if lagged else 'Table: '}{name[0].upper() if lagged else name[0]}{name[1:]}": (
                partial(make, lagged=lagged),
                series if lagged else table,
            )
            for lagged in (True, False)
            for name, make in [
                ("a fifth missing at random", awkward.missing_at_random),
                ("only being missing matters", awkward.informative_gaps),
                ("a number times a category of four classes", awkward.slopes_by_class),
            ]
        },
        "Table: `make_friedman1`, 300 rows, copies with noise 0.1": friedman(300, 0.1),
        "Table: `make_friedman1`, 1,000 rows, copies with noise 0.3": friedman(1000, 0.3),
        "Table: the sign of a product": (awkward.exclusive_or, table),
        "Table: logistic, beside a noisy sum of the drivers": (awkward.logistic, table),
        "Table: rare categories and rare classes": (awkward.rare_categories, table),
        "Table: a feature moves only the spread": (awkward.changing_spread, table),
    }
    print_header("Awkward data", ["Data", "False", "Recall"])
    for name, (make, estimator) in cases.items():
        print_row(name, *_cells(repeat(partial(_awkward_trial, make, estimator), samples)))


def _same_row_trial(kind: str, rows: int, columns: int, seed: int) -> Any:
    X, y, truth = screen(seed, kind, rows, columns, same_row=True)
    return _outcome(ConditionalGrangerTest(same_row=True).fit(X, y).get_support(), truth)


def _collider_trial(rows: int, slope: float, noise: float, seed: int) -> tuple[bool, bool]:
    """Whether a feature is selected at a lag above 0, and whether one has no note that says why."""
    X, y, _ = awkward.effect_of_the_target(np.random.default_rng(seed), rows, slope, noise)
    results = ConditionalGrangerTest(same_row="z").fit(X, y).results_
    false = results[results["selected"] & (results["lags"].map(max) > 0)]
    return len(false) > 0, not false["note"].str.contains("only given").all()


def same_row(samples: int, folder: Path | None) -> None:
    print_header("Drivers at lag 0", ["Screen", "Rows", "Series", "False", "Recall"])
    sizes = [("linear", 100, 12), ("linear", 500, 12), ("linear", 2500, 50), ("linear", 500, 250)]
    for case in [(kind, 500, 50) for kind in ("linear", "nonlinear", "volatile", "null")] + sizes:
        count = samples if case[1] * case[2] <= 25_000 else max(samples // 4, 1)
        print_row(*case, *_cells(repeat(partial(_same_row_trial, *case), count)))
    for effect in (0.15, 0.5):
        make = partial(awkward.hidden_factor, effect=effect, lagged=False)
        trial = partial(_awkward_trial, make, ConditionalGrangerTest(same_row=True))
        print_row(f"a hidden factor with slope {effect}", 500, 30, *_cells(repeat(trial, samples)))
    print_header(
        "z = y + slope x(t-1) + noise is named in same_row",
        ["Rows", "Slope", "Noise", "A false lagged link", "One with no caution"],
    )
    for sizes in [(500, 1, 1), (500, 0.3, 1), (500, 0.1, 0.1), (100, 1, 1), (2500, 1, 1)]:
        print_row(*sizes, *map(percent, repeat(partial(_collider_trial, *sizes), samples).T))


def _seasons_trial(minutes: int, days: int, seed: int) -> tuple[bool, bool, bool]:
    """Whether there is a false alarm, and whether a link is found with the waves and without."""

    def selected(size: float, t_statistic: float, seasons: Any) -> NDArray:
        X, y, _ = awkward.daily_waves(np.random.default_rng(seed), minutes, days, size, t_statistic)
        return ConditionalGrangerTest(seasons=seasons).fit(X, y).get_support()

    return selected(3, 0, "auto").any(), selected(3, 5, "auto")[0], selected(0, 5, None)[0]


def fine_seasons(samples: int, folder: Path | None) -> None:
    """Samples of over 10,000 rows are fewer, in proportion to their rows."""
    columns = ["Minutes", "Days", "Samples", "False alarms", "Link found", "Without seasons"]
    print_header("Daily waves that are calmer at weekends", columns)
    cases = [(60, 14), (60, 21), (60, 365), (15, 14), (15, 21), (15, 365)]
    for minutes, days in [*cases, (5, 14), (5, 21), (5, 365), (1, 14), (1, 21), (1, 365)]:
        count = max(min(samples, samples * 10_000 * minutes // (1440 * days)), 1)
        outcomes = repeat(partial(_seasons_trial, minutes, days), count)
        print_row(minutes, days, count, *map(percent, outcomes.T))


def common_effects(samples: int, folder: Path | None) -> None:
    columns = ["Panel", "Shared", "Without: false", "Caution", "With: false"]
    print_header("Shared shocks, and no link", columns)
    panels = {
        "10 by 100": partial(awkward.shared_shocks, firms=10, years=100),
        "25 by 50": partial(awkward.shared_shocks, firms=25, years=50),
        "25 by 50, unbalanced": partial(awkward.shared_shocks, firms=25, years=50, ragged=True),
        "4 by 100": partial(awkward.shared_shocks, firms=4, years=100),
        "100 by 250": partial(awkward.shared_shocks, firms=100, years=250),
    }
    counts = {name: samples // 3 + 1 if name == "100 by 250" else samples for name in panels}
    for name, make in panels.items():
        for kind in ("break", "shock"):
            outcomes = repeat(partial(_shared_trial, partial(make, kind=kind)), counts[name])
            print_row(name, kind, *map(percent, outcomes.T))
    print_header("A weak link, and nothing shared", ["Panel", "Without", "Caution", "With"])
    for name in list(panels)[:2]:
        make = partial(panels[name], kind="none", effect=0.12)
        print_row(name, *map(percent, repeat(partial(_shared_trial, make), samples).T))


def _shared_trial(make: Callable[..., awkward.Sample], seed: int) -> tuple[bool, bool, bool]:
    """Whether a link is found, whether the summary names the option, and the same with it."""
    X, y, _ = make(np.random.default_rng(seed))
    plain = ConditionalGrangerTest(groups="firm").fit(X, y)
    held = ConditionalGrangerTest(groups="firm", common_effects=True).fit(X, y)
    found = [each.results_["selected"].any() for each in (plain, held)]
    return found[0], "common_effects" in plain.summary(), found[1]


def graphs(samples: int, folder: Path | None) -> None:
    if folder is None or not (folder / "series").is_dir():
        return
    methods = {
        "skcause": lambda data, lags: conditional_links(data, len(lags)),
        "Lasso": lasso_links,
    }
    if find_spec("tigramite"):
        methods["PCMCI"] = pcmci_links
    print_header("F1 on public graphs", ["Suite", *methods])
    for name, n_lags in [("fork", 5), ("mediator", 5), ("finance", 3)]:
        suite = np.load(folder / "series" / f"{name}.npz")
        truth = suite["links"]
        n_true = truth.sum(axis=(1, 2))
        scores, false = [], []
        for links in methods.values():
            found = np.array([links(data, range(1, n_lags + 1)) for data in suite["data"]])
            n_found, n_right = found.sum(axis=(1, 2)), (found & truth).sum(axis=(1, 2))
            linked = n_true > 0
            scores.append(f"{np.mean(2 * n_right[linked] / (n_found + n_true)[linked]):.2f}")
            false.append(n_found[~linked].sum())
        print_row(f"{name}, {n_lags} lags", *scores)
        if not n_true.all():
            print_row(f"{name}: links found in the set that has none", *false)


def _read_fredmd(path: Path) -> pd.DataFrame:
    """Made stationary by the codes in the file's first row."""
    raw = pd.read_csv(path, index_col=0).dropna(how="all")
    table = raw.iloc[1:].set_axis(pd.to_datetime(raw.index[1:]))
    for name, code in raw.iloc[0].items():
        column = table[name]
        if code in (4, 5, 6):
            column = np.log(column)
        elif code == 7:
            column = column / column.shift() - 1
        for _ in range({2: 1, 3: 2, 5: 1, 6: 2, 7: 1}.get(code, 0)):
            column = column.diff()
        table[name] = column
    return table.iloc[2:]


def forecasts(samples: int, folder: Path | None) -> None:
    """One month ahead over the last 30 years, refitted every five."""
    if folder is None or not (folder / "fredmd.csv").exists():
        return
    table = _read_fredmd(folder / "fredmd.csv")
    lagged = pd.concat({lag: table.shift(lag) for lag in range(1, 5)}, axis=1)
    print_header(
        "FRED-MD: mean squared error over that of an AR(4), and lagged columns used",
        ["Target", "`LagSelector` and Ridge", "Columns", "Lasso", "Columns"],
    )
    rows = []
    for target in FORECAST_TARGETS:
        y, own = table[target], lagged.xs(target, axis=1, level=1)
        errors, columns = [], []
        for train, test in TimeSeriesSplit(6, test_size=60).split(table):
            ours = make_pipeline(LagSelector(), SimpleImputer(), StandardScaler(), Ridge())
            with warnings.catch_warnings(action="ignore"):  # one series starts in 1992
                ours.fit(table.iloc[train], y.iloc[train])
            search = LassoCV(alphas=np.geomspace(0.3, 0.03, 8), cv=TimeSeriesSplit(3), tol=1e-3)
            lasso = make_pipeline(SimpleImputer(keep_empty_features=True), StandardScaler(), search)
            full, unit = train[4:], y.iloc[train].std()
            lasso.fit(lagged.to_numpy()[full], y.iloc[full] / unit)
            plain = LinearRegression().fit(own.iloc[full], y.iloc[full])
            predictions = [
                ours.predict(table.iloc[test]),
                lasso.predict(lagged.to_numpy()[test]) * unit,
                plain.predict(own.iloc[test]),
            ]
            errors.append(
                np.nanmean((np.array(predictions) - y.iloc[test].to_numpy()) ** 2, axis=1)
            )
            columns.append([ours[-1].n_features_in_, np.count_nonzero(search.coef_)])
        error, used = np.mean(errors, axis=0), np.mean(columns, axis=0)
        rows.append([error[0] / error[2], used[0], error[1] / error[2], used[1]])
    for name, row in zip([*FORECAST_TARGETS, "Mean"], [*rows, np.mean(rows, axis=0)], strict=True):
        print_row(name, f"{row[0]:.3f}", f"{row[1]:.0f}", f"{row[2]:.3f}", f"{row[3]:.0f}")


PARTS = [screens, same_row, fine_seasons, common_effects, awkward_data, graphs, forecasts]
