"""Pairs of series for the tests in quantiles and in variance. Each returns X and y."""

from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.signal import lfilter

Sample = tuple[pd.DataFrame, pd.Series]


def framed(y: NDArray, index: pd.Index | None = None, **columns: NDArray) -> Sample:
    return pd.DataFrame(columns, index=index), pd.Series(y, index=index, name="y")


def earlier(values: NDArray, lag: int = 1) -> NDArray:
    return np.append(np.zeros(lag), values[:-lag])


def t_shocks(rng: np.random.Generator, n: int, correlation: float = 0.0) -> NDArray:
    """Two series of t(5) shocks with variance one."""
    first, second = rng.standard_t(5, (2, n)) * np.sqrt(3 / 5)
    return np.array([first, correlation * first + np.sqrt(1 - correlation**2) * second])


def gjr(shocks: NDArray) -> NDArray:
    """GJR-GARCH errors of variance one, in which a fall counts five times as much as a rise."""
    errors, variance = [], 1.0
    for shock in shocks.tolist():
        errors.append(shock * variance**0.5)
        variance = 0.03 + (0.03 + 0.12 * (shock < 0)) * errors[-1] ** 2 + 0.88 * variance
    return np.array(errors)


def gaussian(n: int, seed: int) -> Sample:
    y, x = np.random.default_rng(seed).normal(size=(2, n))
    return framed(y, x=x)


def garch(n: int, seed: int, correlation: float = 0.0) -> Sample:
    y, x = map(gjr, t_shocks(np.random.default_rng(seed), n, correlation))
    return framed(y, x=x)


def walks(n: int, seed: int) -> Sample:
    X, y = garch(n, seed, correlation=0.6)
    return 100 + X.cumsum(), 100 + y.cumsum()


def with_control(n: int, seed: int) -> Sample:
    """z moves the mean and the variance of y, and x is a proxy of z."""
    rng = np.random.default_rng(seed)
    z, noise = rng.normal(size=(2, n))
    errors = gjr(t_shocks(rng, n)[0]) * np.sqrt(0.7 + 0.3 * earlier(z) ** 2)
    return framed(0.3 * earlier(z) + errors, x=0.7 * z + 0.7 * noise, z=z)


def placebo(returns: NDArray, n: int | None, seed: int, correlation: float) -> Sample:
    """Levels of n real returns from a random start, and of a feature made from those and noise."""
    rng = np.random.default_rng(seed)
    start = 0 if n is None else rng.integers(len(returns) - n)
    y = returns[start:][:n]
    x = correlation * (y - y.mean()) / y.std() + np.sqrt(1 - correlation**2) * rng.normal(
        size=len(y)
    )
    return framed(y.cumsum(), x=x.cumsum())


def linked(link: str, n: int, seed: int, errors: str = "Gaussian") -> Sample:
    rng = np.random.default_rng(seed)
    y, x = rng.normal(size=(2, n)) if errors == "Gaussian" else t_shocks(rng, n)
    y = y if errors == "Gaussian" else gjr(y)
    changed = {
        "lower tail": lambda: y + 0.5 * earlier(x) * (y < -0.7),
        "scale": lambda: y * np.sqrt(0.7 + 0.3 * earlier(x) ** 2),
        "mean": lambda: y + 0.3 * earlier(x),
        "mean, by falls": lambda: y + 0.6 * earlier(np.minimum(x, 0)),
        "scale, by falls": lambda: y * np.sqrt(0.7 + 0.6 * earlier(np.minimum(x, 0)) ** 2),
    }
    return framed(changed[link](), x=x)


def awkward(kind: str, n: int, seed: int) -> Sample:
    """Unrelated series that share a trait which could pass for a link."""
    rng = np.random.default_rng(seed)
    pair, time, index = rng.normal(size=(2, n)), np.arange(n), None
    if kind.startswith("daily wave"):
        index = pd.date_range("2024-01-01", periods=n, freq="h")
        wave = np.sin(2 * np.pi * time / 24)
        pair = pair * np.exp(0.7 * wave) + 2 * wave * (kind == "daily wave in mean and spread")
    elif kind == "shift in the mean":
        pair += 1.5 * (time > n // 2)
    elif kind == "shift in the spread":
        pair *= 1 + 2 * (time > n // 2)
    elif kind == "trend":
        pair += 2 * time / n
    elif kind == "persistent":
        pair = lfilter([1], [1, -0.9], t_shocks(rng, n, 0.6))
    elif kind == "skewed":
        pair = rng.exponential(size=(2, n))
    elif kind == "t(2.5)":
        pair = rng.standard_t(2.5, size=(2, n))
    elif kind == "counts":
        pair = rng.poisson(8, size=(2, n)).astype(float)
    elif kind == "15% zeros":
        pair = np.array([*map(gjr, t_shocks(rng, n, 0.6))]) * (rng.random(n) > 0.15)
    elif kind == "misplaced decimal":
        pair[:, n // 2] = 1000
    else:
        raise KeyError(kind)
    return framed(pair[0], index, x=pair[1])


def daily_prices(folder: Path) -> dict[str, pd.Series]:
    """The logs of the S&P 500, Brent and Exxon Mobil, each on its own trading days."""
    files = {
        "S&P 500": ("investing_sp500.csv", "Price"),
        "Brent": ("fred_brent_daily.csv", "DCOILBRENTEU"),
        "Exxon": ("yahoo_xom.csv", "Adj Close"),
    }
    prices = {}
    for name, (file, column) in files.items():
        table = pd.read_csv(folder / "downloads" / file, index_col=0, thousands=",", na_values=".")
        table.index = pd.to_datetime(table.index, format="mixed")
        prices[name] = np.log(table[column].dropna().sort_index())
    return prices
