"""Awkward time series with a known answer, for the Granger test. The tests use them too.

Each gives X, whose first column is the feature, and y. With `link=0` the feature causes nothing.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.signal import lfilter

AWKWARD = ("binary", "counts", "sparse", "exponential", "lognormal", "trending", "outlying")
CALENDARS = ("monthly", "quarterly", "weekday")
PATTERNS = {
    "hours, calmer at weekends": (720, "h"),
    "quarter hours": (768, "15min"),
    "months, growing with the level": (240, "MS"),
    "months, wandering": (240, "MS"),
}
DISTURBANCES = ("linear trend", "smooth break", "variance break", "drift", "event")


def _pass_on(shocks: NDArray, link: float) -> NDArray:
    """The first series' shocks reach the second one row later."""
    shocks = shocks.astype(float)
    shocks[1, 1:] += link * shocks[0, :-1]
    return shocks


def _table(levels: NDArray) -> tuple[NDArray, NDArray]:
    return np.delete(levels, 1, axis=0).T, levels[1]


def awkward(
    kind: str, n_samples: int, seed: int, n_controls: int = 0, link: float = 0.0
) -> tuple[NDArray, NDArray]:
    """The controls are of the same kind, and unrelated."""
    rng, shape = np.random.default_rng(seed), (2 + n_controls, n_samples)
    if kind == "binary":
        return _table(_pass_on(rng.random(shape) < 0.3, link))
    if kind == "counts":
        return _table(_pass_on(rng.poisson(0.5, shape), link))
    shocks = rng.standard_normal(shape)
    if kind == "sparse":
        shocks *= rng.random(shape) < 0.1
    elif kind == "exponential":
        shocks = rng.exponential(size=shape) - 1
    elif kind == "lognormal":
        shocks = np.exp(shocks) - np.exp(0.5)
    elif kind == "trending":
        shocks += np.linspace(0, 1.5, n_samples)
    elif kind == "outlying":
        shocks[range(len(shocks)), rng.integers(n_samples, size=len(shocks))] = 15
    return _table(_pass_on(shocks, link).cumsum(axis=1))


def seasonal(
    calendar: str, seed: int, link: float = 0.0, size: float = 2.0
) -> tuple[pd.DataFrame, pd.Series]:
    """Two walks, each with its own fixed pattern in its level. Weekdays have holidays."""
    rng = np.random.default_rng(seed)
    if calendar == "weekday":
        dates = pd.bdate_range("2020-01-06", periods=260).delete(np.arange(13, 260, 26))
        seasons = dates.day_of_week
    else:
        count, frequency = (180, "MS") if calendar == "monthly" else (120, "QS")
        dates = pd.date_range("1990-01-01", periods=count, freq=frequency)
        seasons = dates.month - 1
    walks = _pass_on(rng.standard_normal((2, len(dates))), link).cumsum(axis=1)
    x, y = walks + size * rng.standard_normal((2, 12))[:, seasons]
    return pd.DataFrame({"x": x}, dates), pd.Series(y, dates, name="y")


def patterned(kind: str, seed: int, link: float = 0.0) -> tuple[pd.DataFrame, pd.Series]:
    """Two series with patterns of their own that one dummy for each month or hour does not fit."""
    rng = np.random.default_rng(seed)
    count, frequency = PATTERNS[kind]
    dates = pd.date_range("2001-01-01", periods=count, freq=frequency)
    shocks, time = _pass_on(rng.standard_normal((2, count)), link), np.arange(count)
    values = lfilter([1], [1, -0.6], shocks)
    if kind == "hours, calmer at weekends":
        values += (
            3 * rng.normal(size=(2, 24))[:, time % 24] * np.where(dates.day_of_week > 4, 0.3, 1)
        )
    elif kind == "quarter hours":
        values += 8 * np.sin(2 * np.pi * (time / 96 + rng.random((2, 1))))
    elif kind == "months, growing with the level":
        values = np.exp(
            0.005 * time + 0.02 * values + 0.15 * rng.normal(size=(2, 12))[:, time % 12]
        )
    else:
        values += rng.normal(0, 0.5, (2, count // 12, 12)).cumsum(axis=1).reshape(2, count)
    return pd.DataFrame({"x": values[0]}, dates), pd.Series(values[1], dates, name="y")


def disturbed(kind: str, n_samples: int, seed: int, link: float = 0.0) -> tuple[NDArray, NDArray]:
    """Something acts on both series. For an event, X also holds the dummies of its two rows."""
    rng = np.random.default_rng(seed)
    shocks, time = rng.standard_normal((2, n_samples)), np.arange(1, n_samples + 1) / n_samples
    if kind == "variance break":
        shocks[:, -n_samples // 5 :] *= 3
    shocks = _pass_on(shocks, link)
    if kind == "linear trend":
        return _table(lfilter([1], [1, -0.5], shocks) + 10 * time)
    if kind == "smooth break":
        return _table(lfilter([1], [1, -0.5], shocks) + 4 * np.sin(2 * np.pi * time))
    if kind == "drift":
        shocks += 1.0
    if kind == "event":
        dummies = np.eye(2, n_samples, n_samples // 2)
        return _table(np.vstack([(shocks - 12 * dummies).cumsum(axis=1), dummies]))
    return _table(shocks.cumsum(axis=1))


def twin_controls(
    twin_of: str, distance: float, n_samples: int, seed: int, link: float = 0.0
) -> tuple[NDArray, NDArray]:
    """Two controls, of which the last is the "target" or the other "control", plus a small walk."""
    shocks = np.random.default_rng(seed).standard_normal((4, n_samples))
    levels = _pass_on(shocks, link).cumsum(axis=1)
    levels[3] = levels[1 if twin_of == "target" else 2] + distance * levels[3]
    return _table(levels)


def exponential_growth(n_samples: int, seed: int, rate: float = 0.03) -> tuple[NDArray, NDArray]:
    rates = rate + 0.02 * np.random.default_rng(seed).standard_normal((2, n_samples))
    return _table(np.exp(rates.cumsum(axis=1)))


def gjr_garch(n_samples: int, seed: int, correlation: float = 0.6) -> tuple[NDArray, NDArray]:
    """Two prices whose volatility rises after their own falls, with correlated t(5) shocks."""
    rng, burn_in = np.random.default_rng(seed), 100
    first, second = rng.standard_t(5, (2, n_samples + burn_in)) * np.sqrt(3 / 5)
    returns = np.array([first, correlation * first + np.sqrt(1 - correlation**2) * second])
    for series in returns:
        variance = 1.0
        for row, shock in enumerate(series.tolist()):
            series[row] = move = shock * variance**0.5
            variance = 0.02 + (0.02 + 0.18 * (move < 0)) * move**2 + 0.87 * variance
    return _table(returns[:, burn_in:].cumsum(axis=1))


def placebo(
    levels: NDArray, correlation: float, seed: int, delay: int = 0
) -> tuple[NDArray, NDArray]:
    """A feature made of the target's own changes, `delay` rows later, and of noise."""
    changes = np.diff(levels, prepend=levels[0])
    copied = np.pad(changes, (delay, 0))[: len(changes)] / changes.std()
    noise = np.random.default_rng(seed).standard_normal(len(changes))
    feature = correlation * copied + np.sqrt(1 - correlation**2) * noise
    return feature.cumsum()[:, None], levels


def intraday(
    step: str, days: int, seed: int, link: float = 0.0, size: float = 4.0, weekend: float = 0.3
) -> tuple[pd.DataFrame, pd.Series]:
    """Two autoregressions around daily waves of their own, which `weekend` scales on two days."""
    rng = np.random.default_rng(seed)
    dates = pd.date_range(
        "2024-01-01", periods=pd.Timedelta(days=days) // pd.Timedelta(step), freq=step
    )
    time = (dates.hour * 60 + dates.minute).to_numpy() / 1440
    phases = rng.random((2, 2, 1))
    waves = np.sin(2 * np.pi * (time + phases[0])) + np.sin(4 * np.pi * (time + phases[1])) / 2
    values = lfilter([1], [1, -0.6], _pass_on(rng.standard_normal((2, len(dates))), link))
    x, y = values + size * waves * np.where(dates.day_of_week > 4, weekend, 1.0)
    return pd.DataFrame({"x": x}, dates), pd.Series(y, dates, name="y")
