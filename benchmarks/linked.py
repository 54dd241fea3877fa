"""Panels, and pairs whose link has a known shape, for the findings. The tests use them too."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.signal import lfilter

PANELS = (
    "independent",
    "shared shocks",
    "shared shocks, unbalanced",
    "one feature for all",
    "shared volatility",
    "correlated, autocorrelated",
    "own seasons",
    "falls raise volatility",
)
# In these a cause that all firms share, and that no column holds, passes for a link.
CONFOUNDED_PANELS = (
    "shared break",
    "shared break, unbalanced",
    "lasting shock",
    "lasting shock, unbalanced",
)


def garch(shocks: NDArray, rise: float = 0.12, fall: float = 0.12) -> NDArray:
    """Scale standard shocks, with time on the last axis, as a GJR-GARCH of unit variance does."""
    variance, moves = np.ones(shocks.shape[:-1]), []
    for shock in np.moveaxis(shocks, -1, 0):
        moves.append(move := np.sqrt(variance) * shock)
        news = np.where(move > 0, rise, fall) * move**2
        variance = 0.15 - (rise + fall) / 2 + news + 0.85 * variance
    return np.stack(moves, axis=-1)


def panel(
    kind: str, n_series: int, n_dates: int, seed: int, link: float = 0.0
) -> tuple[pd.DataFrame, pd.Series]:
    """Levels on a (date, firm) index. In half of the firms, `link` of x's change passes into y."""
    rng = np.random.default_rng(seed)
    shocks = rng.standard_normal((2, n_series, n_dates))
    common = rng.standard_normal((2, 1, n_dates))
    if kind.startswith("shared shocks"):
        shocks += 1.5 * common
    elif kind == "one feature for all":
        shocks = np.array([common[0] + 0 * shocks[0], common[1] + shocks[1]])
    elif kind == "shared volatility":
        shocks = (shocks + common) * np.exp(lfilter([0.25], [1, -0.9], rng.normal(size=n_dates)))
    elif kind == "correlated, autocorrelated":
        shocks[1] += shocks[0]
        shocks = lfilter([1], [1, -0.25], shocks)
    elif kind == "own seasons":
        shocks += np.diff(rng.standard_normal((2, n_series, 4))[..., np.arange(n_dates + 1) % 4])
    elif kind == "falls raise volatility":  # x moves with y, and knows nothing else
        shocks[0] = 0.6 * shocks[1] + 0.8 * shocks[0]
        shocks[1] = garch(shocks[1], rise=0.0, fall=0.25)
    elif kind.startswith("shared break"):  # the levels are noise around a step
        step = rng.uniform(2, 4, (2, n_series, 1)) * (np.arange(n_dates) >= n_dates // 2)
        shocks = np.diff(shocks + step, prepend=0.0)
    elif kind.startswith("lasting shock"):  # which hits the firms unequally
        shocks += rng.uniform(0, 2, (2, n_series, 1)) * lfilter([1], [1, -0.7], common[0])
    elif kind != "independent":
        raise ValueError(f"kind must be one of {PANELS + CONFOUNDED_PANELS}; got {kind!r}.")
    shocks[1, ::2, 1:] += link * shocks[0, ::2, :-1]
    firms = [f"firm {number}" for number in range(n_series)]
    dates = pd.date_range("1980-01-01", periods=n_dates, freq="QS")
    index = pd.MultiIndex.from_product([dates, firms], names=["date", "firm"])
    frame = pd.DataFrame(shocks.cumsum(axis=2).T.reshape(-1, 2), index, ["x", "y"])
    if kind.endswith("unbalanced"):
        late, early = rng.integers(n_dates // 3, size=(2, n_series))
        time = np.arange(n_dates)[:, None]
        frame = frame[((time >= late) & (time < n_dates - early)).ravel()]
    return frame[["x"]], frame["y"]


def filtered(weights: NDArray, n_samples: int, seed: int) -> tuple[NDArray, NDArray]:
    """y's change is noise plus these weights on the last changes of x."""
    x, y = np.random.default_rng(seed).standard_normal((2, n_samples))
    y += lfilter([0, *weights], [1], x)
    return x.cumsum()[:, None], y.cumsum()


PATHS = {
    "no effect": lambda time: 0 * time,
    "constant": lambda time: 0.4 + 0 * time,
    "step": lambda time: 0.6 * (time > 0.5),
    "wave": lambda time: 0.4 * np.sin(2 * np.pi * time),
}


def changing_effect(
    path: str, noise: str, n_samples: int, seed: int
) -> tuple[NDArray, NDArray, NDArray]:
    """Return x, y, and the share of x's last change that passes into y at each row."""
    x, y = np.random.default_rng(seed).standard_normal((2, n_samples))
    time = np.linspace(0, 1, n_samples)
    if noise == "GARCH":
        x, y = garch(np.array([x, y]))
    elif noise == "a turbulent fifth":
        y *= np.where(np.abs(time - 0.5) < 0.1, 4, 1)
    effect = PATHS[path](time)
    y[1:] += effect[1:] * x[:-1]
    return x.cumsum()[:, None], y.cumsum(), effect


def seldom_moving(n_samples: int, seed: int, link: float = 0.0) -> tuple[NDArray, NDArray]:
    """x is a rate that moves by a quarter point in 4% of rows. `link` passes on its falls alone."""
    rng = np.random.default_rng(seed)
    x = rng.choice([-0.25, 0, 0.25], n_samples, p=[0.02, 0.96, 0.02])
    y = rng.standard_normal(n_samples)
    y[1:] += link * np.minimum(x[:-1], 0)
    return x.cumsum()[:, None], y.cumsum()


def pass_through(x: NDArray, noise: NDArray, adjustment: float) -> NDArray:
    """The level of y, which rises follow faster than falls, from the changes of x."""
    y, change, gap = np.zeros(len(x)), 0.0, 0.0
    for row, move in enumerate(x.tolist()):
        last = x[row - 1] if row else 0.0
        push = 0.5 * max(move, 0) + 0.1 * min(move, 0) + 0.2 * max(last, 0) + 0.3 * min(last, 0)
        change = 0.3 * change + push - adjustment * gap + noise[row]
        y[row] = change + (y[row - 1] if row else 0.0)
        gap += change - 0.8 * move
    return y


def passing_through(
    adjustment: float, n_samples: int, seed: int, volatile: bool = False
) -> tuple[NDArray, NDArray]:
    x, noise = np.random.default_rng(seed).standard_normal((2, n_samples))
    if volatile:
        noise *= 0.5 + np.abs(x)
    return x.cumsum()[:, None], pass_through(x, noise, adjustment)


def true_responses(adjustment: float, horizon: int) -> NDArray:
    """To a unit rise, then to a unit fall."""
    impulse, silence = np.eye(horizon + 1)[0], np.zeros(horizon + 1)
    return np.concatenate([pass_through(sign * impulse, silence, adjustment) for sign in (1, -1)])


def cointegrated(
    n_samples: int, seed: int, at_once: float = 0.0, in_the_end: float = 0.0
) -> tuple[NDArray, NDArray]:
    """y closes a fifth of its gap to x in each row. The options add to the effect of a rise."""
    x, noise = np.random.default_rng(seed).standard_normal((2, n_samples))
    goal = (x + in_the_end * np.maximum(x, 0)).cumsum()
    pushes = 0.3 * x + at_once * np.maximum(x, 0) + noise + 0.2 * np.append(0, goal[:-1])
    return x.cumsum()[:, None], lfilter([1], [1, -0.8], pushes)
