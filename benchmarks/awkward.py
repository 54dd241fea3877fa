"""Awkward data with known direct drivers. Each maker gives X, y and the drivers' positions."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import lfilter
from sklearn.datasets import make_friedman1

Sample = tuple[Any, Any, set[int]]


def autoregress(shocks: NDArray, slope: float) -> NDArray:
    return lfilter([1], [1, -slope], shocks, axis=0)


def lag(series: NDArray, rows: int = 1) -> NDArray:
    return np.r_[np.zeros(rows), series[:-rows]]


def with_proxy(rng: Generator, rows: int = 400, columns: int = 10, slope: float = 0.5) -> NDArray:
    """Series with unit variance, of which the second follows the first."""
    X = autoregress(rng.normal(size=(rows, columns)), slope)
    X /= X.std(axis=0)
    X[:, 1] = 0.8 * X[:, 0] + 0.6 * X[:, 1]
    return X


def drifting_walks(rng: Generator) -> Sample:
    walks = rng.normal(0.2, 1, (200, 11)).cumsum(axis=0)
    return walks[:, 1:], walks[:, 0], set()


def near_walks(rng: Generator) -> Sample:
    series = autoregress(rng.normal(size=(300, 11)), 0.95)
    return series[:, 1:], series[:, 0], set()


def trends(rng: Generator) -> Sample:
    series = rng.normal(size=(300, 11)) + np.linspace(0, 3, 300)[:, None]
    return series[:, 1:], series[:, 0], set()


def shifted(rng: Generator, start: int, stop: int, effect: float = 0.0) -> Sample:
    """All series are lower by four standard deviations in these rows."""
    shocks = rng.normal(size=(240, 6))
    shocks[:, 5] += effect * lag(shocks[:, 0])
    values = autoregress(shocks, 0.4)
    values[start:stop] -= 4
    return values[:, :5], values[:, 5], {0} if effect else set()


def monthly_patterns(rng: Generator) -> Sample:
    changes = rng.normal(size=(240, 6)) + np.tile(rng.normal(size=(12, 6)), (20, 1))
    table = pd.DataFrame(changes.cumsum(axis=0), pd.date_range("2000", periods=240, freq="MS"))
    return table.iloc[:, :5], table[5], set()


def yearly_patterns_in_days(rng: Generator) -> Sample:
    angles = 2 * np.pi * np.arange(1100)[:, None] / 365.25 + rng.normal(size=6)
    values = autoregress(rng.normal(size=(1100, 6)), 0.3) + 1.5 * np.sin(angles)
    table = pd.DataFrame(values, pd.date_range("2020", periods=1100))
    return table.iloc[:, :5], table[5], set()


def overlapping_sums(rng: Generator) -> Sample:
    y = np.convolve(rng.normal(size=405), np.ones(6), "valid")
    return autoregress(rng.normal(size=(400, 10)), 0.85), y, set()


def sparse_amounts(rng: Generator) -> Sample:
    amounts = rng.poisson(0.05, (400, 11)) * rng.lognormal(size=(400, 11))
    return amounts[:, 1:], amounts[:, 0], set()


def hidden_factor(rng: Generator, effect: float = 0.5, lagged: bool = True) -> Sample:
    factor = autoregress(rng.normal(size=500), 0.5)
    loadings, noise = rng.uniform(0.5, 1.5, (2, 30))
    X = factor[:, None] * loadings + rng.normal(size=(500, 30)) * noise
    return X, effect * (lag(factor) if lagged else factor) + rng.normal(size=500), set()


def panel(rng: Generator, firms: int, years: int, shared: float, effect: float = 0.0) -> Sample:
    """A possible driver, a follower of the target, and a series that all firms have in common."""
    shape = (years + 20, firms)
    shocks = rng.normal(size=shape) + shared * rng.normal(size=(shape[0], 1))
    driver = autoregress(rng.normal(size=shape), 0.5)
    y = autoregress(shocks + effect * np.roll(driver, 1, axis=0), 0.5)
    common = np.repeat(autoregress(rng.normal(size=(shape[0], 1)), 0.5), firms, axis=1)
    series = {"driver": driver, "follower": y + rng.normal(size=shape), "common": common, "y": y}
    table = pd.DataFrame(
        {name: (each[20:] + 3 * rng.normal(size=firms)).ravel() for name, each in series.items()},
        pd.MultiIndex.from_product(
            [range(2000, 2000 + years), range(firms)], names=["year", "firm"]
        ),
    )
    return table.drop(columns="y"), table["y"], {0} if effect else set()


def unlike_firms(rng: Generator, kind: str) -> Sample:
    """20 firms over 50 years, which differ in their trends or in their persistence."""
    shocks = rng.normal(size=(50, 20, 4))
    if kind == "trends":
        values = shocks + 0.08 * np.arange(50)[:, None, None] * rng.normal(size=(20, 1))
    else:
        shocks += rng.normal(size=(50, 20, 1))
        values = np.stack([autoregress(shocks[:, k], 0.95 * rng.random()) for k in range(20)], 1)
    index = pd.MultiIndex.from_product([range(1970, 2020), range(20)], names=["year", "firm"])
    table = pd.DataFrame(values.reshape(-1, 4), index, ["a", "b", "c", "y"])
    return table.drop(columns="y"), table["y"], set()


def shops(rng: Generator, count: int, months: int, effect: float = 0.0) -> Sample:
    """Every series of every shop has a monthly pattern of its own."""
    shocks = rng.normal(size=(months, count, 4))
    shocks[1:, :, 3] += effect * shocks[:-1, :, 0]
    values = autoregress(shocks, 0.5) + 2 * rng.normal(size=(12, count, 4))[np.arange(months) % 12]
    dates = pd.date_range("2000", periods=months, freq="MS")
    index = pd.MultiIndex.from_product([dates, range(count)], names=["date", "firm"])
    table = pd.DataFrame(values.reshape(-1, 4), index, ["a", "b", "c", "y"])
    return table.drop(columns="y"), table["y"], {0} if effect else set()


def shared_shocks(
    rng: Generator, firms: int, years: int, kind: str, effect: float = 0.0, ragged: bool = False
) -> Sample:
    """Firms that share a break, or a lasting shock with unequal loadings. `a` may drive `y`."""
    shocks = rng.normal(size=(years, firms, 3))
    if kind == "break":
        common = 3.0 * (np.arange(years) >= years // 2)[:, None, None] * np.ones((firms, 3))
    else:
        factor = autoregress(rng.normal(size=years), 0.8)
        common = factor[:, None, None] * rng.uniform(0.2, 1.8, (firms, 3)) * (kind == "shock")
    values = autoregress(shocks, 0.4) + common + 3 * rng.normal(size=(firms, 3))
    values[1:, :, 2] += autoregress(effect * values[:-1, :, 0], 0.4)
    index = pd.MultiIndex.from_product(
        [1900 + np.arange(years), range(firms)], names=["year", "firm"]
    )
    table = pd.DataFrame(values.reshape(-1, 3), index, ["a", "b", "y"])
    if ragged:  # each firm lacks up to 30% of the years at either end
        first, last = rng.uniform(0, 0.3, (2, firms)) * years
        year = np.arange(years)[:, None]
        table = table[((year >= first) & (year < years - last)).ravel()]
    return table.drop(columns="y"), table["y"], {0} if effect else set()


def daily_waves(
    rng: Generator, minutes: int, days: int, size: float = 3.0, t_statistic: float = 0.0
) -> Sample:
    """Noise around a daily wave that is calmer at weekends, and a link with this t statistic."""
    dates = pd.date_range("2023-01-02", periods=days * 1440 // minutes, freq=f"{minutes}min")
    angles = 2 * np.pi * (dates.hour * 60 + dates.minute).to_numpy()[:, None] / 1440
    phases = rng.uniform(0, 2 * np.pi, (2, 3))
    waves = np.sin(angles + phases[0]) + 0.5 * np.sin(2 * angles + phases[1])
    waves *= size * np.where(dates.day_of_week >= 5, 0.3, 1.0)[:, None]
    noise = rng.normal(size=waves.shape)
    noise[:, 2] += t_statistic / np.sqrt(len(dates)) * lag(noise[:, 0])
    table = pd.DataFrame(waves + noise, dates, ["a", "b", "y"])
    return table.drop(columns="y"), table["y"], {0} if t_statistic else set()


def effect_of_the_target(rng: Generator, rows: int, slope: float, noise: float) -> Sample:
    """`z` follows the target within the row, and `x` a row later. Nothing leads the target."""
    x, y, errors, other = autoregress(rng.normal(size=(rows, 4)), 0.5).T
    X = pd.DataFrame({"x": x, "z": y + slope * lag(x) + noise * errors, "other": other})
    return X, y, set()


def quarterly_target(rng: Generator, effect: float = 0.0) -> Sample:
    """Monthly features, and a random walk that is published in the last month of each quarter."""
    X = pd.DataFrame(with_proxy(rng, 480, 5), pd.date_range("1980", periods=480, freq="MS"))
    y = pd.Series(np.cumsum(effect * lag(X[0]) + rng.normal(size=480)), X.index)
    return X, y.where(X.index.month % 3 == 0), {0} if effect else set()


def missing_at_random(rng: Generator, lagged: bool) -> Sample:
    """A fifth of each feature is missing, the more often where a complete driver is high."""
    X = with_proxy(rng, slope=0.5 * lagged)
    push = 0.4 * (X[:, 0] + X[:, 2])
    y = (lag(push) if lagged else push) + rng.normal(size=400)
    absent = rng.random(X.shape) < 0.4 / (1 + np.exp(-X[:, [2]]))
    absent[:, 2] = False
    return np.where(absent, np.nan, X), y, {0, 2}


def informative_gaps(rng: Generator, lagged: bool) -> Sample:
    """The target depends only on whether the first feature is missing."""
    X = with_proxy(rng, slope=0.5 * lagged)
    X[rng.random(X.shape) < 0.2] = np.nan
    push = 0.8 * np.isnan(X[:, 0])
    return X, (lag(push) if lagged else push) + rng.normal(size=400), {0}


def slopes_by_class(rng: Generator, lagged: bool) -> Sample:
    """The first feature's slope differs between the last one's classes, and averages zero."""
    X = pd.DataFrame(with_proxy(rng, slope=0.5 * lagged)).add_prefix("x")
    classes = rng.integers(4, size=(2, 400))
    push = X["x0"].to_numpy() * np.array([-0.8, -0.3, 0.3, 0.8])[classes[1]]
    X["unrelated"], X["class"] = np.array(list("abcd"))[classes]
    return X, (lag(push) if lagged else push) + rng.normal(size=400), {0, 11}


def counts(rng: Generator) -> Sample:
    X = with_proxy(rng)
    X[:, 2:] = rng.poisson(0.1, (400, 8))
    return X, rng.poisson(np.exp(0.5 * lag(X[:, 0]) - 1)), {0}


def typing_errors(rng: Generator) -> Sample:
    X = with_proxy(rng)
    y = autoregress(0.4 * lag(X[:, 0]) + rng.normal(size=400), 0.6)
    X[:, 2] += lag(y)
    X[rng.integers(400, size=10), np.arange(10)] = 1000
    y[rng.integers(400)] = 500
    return X, y, {0}


def late_start(rng: Generator) -> Sample:
    X = with_proxy(rng)
    y = 0.6 * lag(X[:, 0]) + 0.3 * lag(X[:, 2], 2) + rng.normal(size=400)
    X[:200, 0] = X[:370, 5] = np.nan
    return X, y, {0, 2}


def spread(rng: Generator) -> Sample:
    X = with_proxy(rng)
    X[:, 1] = X[:, 0] + 0.2 * rng.normal(size=400)
    return X, 2 * lag(X[:, 1] - X[:, 0]) + rng.normal(size=400), {0, 1}


def cointegrated(rng: Generator, speed: float) -> Sample:
    """The target closes this share of its gap to the first walk in each row."""
    X = with_proxy(rng, slope=0).cumsum(axis=0)
    return X, autoregress(speed * lag(X[:, 0]) + rng.normal(size=400), 1 - speed), {0}


def friedman(rng: Generator, rows: int, noise: float) -> Sample:
    """Five inputs, five unrelated columns, and a noisy copy of each input."""
    X, y = make_friedman1(rows, noise=1.0, random_state=int(rng.integers(2**31)))
    return np.c_[X, X[:, :5] + noise * rng.normal(size=(rows, 5))], y, set(range(5))


def wide(rng: Generator) -> Sample:
    X = rng.normal(size=(200, 2000))
    return X, X[:, :5].sum(axis=1) + rng.normal(size=200), set(range(5))


def exclusive_or(rng: Generator) -> Sample:
    X = with_proxy(rng, columns=30, slope=0)
    return X, X[:, 0] * X[:, 2] > 0, {0, 2}


def logistic(rng: Generator) -> Sample:
    """The fifth column is a noisy sum of the drivers."""
    X = with_proxy(rng, rows=2000, slope=0)
    total = X[:, [0, 2, 3]].sum(axis=1)
    X[:, 4] += total
    return X, rng.random(2000) < 1 / (1 + np.exp(3 - 2 * total)), {0, 2, 3}


def rare_categories(rng: Generator) -> Sample:
    letters = list("abcdefghijkl")
    X = pd.DataFrame({j: rng.choice(letters, 300, p=rng.dirichlet([1] * 12)) for j in range(6)})
    return X, rng.choice(list("pqr"), 300, p=[0.9, 0.07, 0.03]), set()


def rounded_charge(rng: Generator) -> Sample:
    """Customers leave by rules on the minutes. The charge is the minutes times a rate, in cents."""
    minutes, evening = rng.normal(180, 54, (2, 2000)).round(1)
    calls = rng.poisson(1.5, 2000)
    leaves = (minutes + evening / 2 > 340) | ((calls > 3) & (minutes < 160))
    X = np.c_[minutes, (0.17 * minutes).round(2), evening, calls]
    return X, leaves ^ (rng.random(2000) < 0.05), {0, 2, 3}


def changing_spread(rng: Generator) -> Sample:
    X = rng.normal(size=(300, 5))
    return X, rng.normal(size=300) * np.exp(0.7 * X[:, 0]), set()
