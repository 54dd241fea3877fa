"""Data whose causes are known."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from .._runtime.parallel import root_seed
from .._runtime.parameters import check_integer, check_number, check_option
from .._runtime.types import Array, Seed

_MECHANISMS: dict[str, Callable[[Array], Array]] = {
    "quadratic": np.square,
    "sine": lambda cause: 2 * np.sin(2 * cause),
    "linear": np.positive,
}


def make_asymmetric_series(
    n_samples: int = 300,
    *,
    pos: float = 0.0,
    neg: float = 0.8,
    lag: int = 1,
    active: tuple[int, int] | None = None,
    n_noise: int = 0,
    random_state: Seed = None,
) -> tuple[pd.DataFrame, pd.Series]:
    """Simulate random walks in which a driver's rises and falls pass into the target.

    The target's change is a standard normal shock, plus `pos` times the driver's rise and `neg`
    times its fall `lag` rows earlier. Both are measured from their means, so nothing drifts.

    Parameters
    ----------
    n_samples : int, default=300
        The number of rows.
    pos : float, default=0.0
        The share of a rise that is passed on.
    neg : float, default=0.8
        The share of a fall that is passed on.
    lag : int, default=1
        The delay between changes.
    active : pair of int, default=None
        The first row in which the link holds, and the first in which it no longer does. None is
        all rows.
    n_noise : int, default=0
        The number of unrelated random walks.
    random_state : int, Generator or RandomState, default=None
        An integer gives the same data every time.

    Returns
    -------
    X : DataFrame of shape (n_samples, 1 + n_noise)
        The levels of `driver`, `noise_0`, `noise_1`, ...
    y : Series of shape (n_samples,)
        The levels of `target`.
    """
    check_integer("n_samples", n_samples, 1)
    check_integer("lag", lag, 1)
    check_integer("n_noise", n_noise, 0)
    for name, share in {"pos": pos, "neg": neg}.items():
        check_number(name, share, -np.inf)
    if active is not None and not (np.shape(active) == (2,) and 0 <= active[0] < active[1]):
        raise ValueError(f"active must be None or rising rows (start, stop); got {active!r}.")
    n_samples, lag = int(n_samples), int(lag)
    rng = np.random.default_rng(root_seed(random_state))
    driver, target = rng.standard_normal(n_samples + lag), rng.standard_normal(n_samples)
    past, mean_move = driver[:n_samples], 1 / np.sqrt(2 * np.pi)
    passed = pos * (np.maximum(past, 0) - mean_move) + neg * (np.minimum(past, 0) + mean_move)
    rows = slice(None) if active is None else slice(*active)
    target[rows] += passed[rows]
    X = pd.DataFrame({"driver": driver[lag:], **_noise(rng, n_samples, n_noise)})
    return X.cumsum(), pd.Series(target, name="target").cumsum()


def make_cause_effect(
    n_samples: int = 500,
    *,
    mechanism: str = "quadratic",
    noise: float = 0.5,
    n_noise: int = 0,
    random_state: Seed = None,
) -> tuple[pd.DataFrame, pd.Series]:
    """Simulate independent rows of a chain: cause, target, effect.

    Parameters
    ----------
    n_samples : int, default=500
        The number of rows.
    mechanism : {"quadratic", "sine", "linear"}, default="quadratic"
        How the standard normal cause drives the target, and the standardized target its effect.
        "linear" gives a Gaussian chain, whose directions no method can find.
    noise : float, default=0.5
        The standard deviation of the normal noise added at each link.
    n_noise : int, default=0
        The number of unrelated columns.
    random_state : int, Generator or RandomState, default=None
        An integer gives the same data every time.

    Returns
    -------
    X : DataFrame of shape (n_samples, 2 + n_noise)
        `cause`, `effect`, `noise_0`, `noise_1`, ...
    y : Series of shape (n_samples,)
        `target`.
    """
    check_integer("n_samples", n_samples, 2)
    check_option("mechanism", mechanism, _MECHANISMS)
    check_number("noise", noise, 0)
    check_integer("n_noise", n_noise, 0)
    rng = np.random.default_rng(root_seed(random_state))
    link, (cause, first, second) = _MECHANISMS[mechanism], rng.standard_normal((3, n_samples))
    target = link(cause) + noise * first
    effect = link((target - target.mean()) / target.std()) + noise * second
    X = pd.DataFrame({"cause": cause, "effect": effect, **_noise(rng, n_samples, n_noise)})
    return X, pd.Series(target, name="target")


def _noise(rng: np.random.Generator, n_samples: int, count: int) -> dict[str, Array]:
    return {f"noise_{number}": rng.standard_normal(n_samples) for number in range(count)}
