"""Repeating a trial over seeds."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from numpy.typing import NDArray

Simulator = Callable[[int], tuple[Any, Any]]


def repeat(trial: Callable[[int], Any], samples: int) -> NDArray:
    def quiet(seed: int) -> Any:
        with warnings.catch_warnings(action="ignore"):
            return trial(seed)

    return np.array(Parallel(-1)(delayed(quiet)(seed) for seed in range(samples)), dtype=float)


def percent(hits: NDArray) -> str:
    return f"{100 * np.mean(hits):.1f}%"
