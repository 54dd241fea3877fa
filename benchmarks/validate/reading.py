"""How often the profile reads a series rightly: its seasons, unit root, shifts and filling."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from skcause._data.reading import ColumnRoles, make_dataset
from skcause._data.tables import read_table
from skcause._profile.profile import profile_of

from ..common import print_header, print_row
from .trials import percent, repeat

MONTHS = pd.date_range("1900-01-01", periods=1500, freq="MS")
Process = Callable[[np.random.Generator, int], pd.DataFrame]


def monthly(values: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame({"x": values}, MONTHS[: len(values)])


def seasonal(rng: np.random.Generator, n: int) -> np.ndarray:
    return rng.normal(size=12)[np.arange(n) % 12]


def shops(rng: np.random.Generator, n: int, size: float) -> pd.DataFrame:
    """Twenty series that share a white shock."""
    shared = rng.normal(size=n) + size * seasonal(rng, n)
    frames = {shop: monthly(shared + rng.normal(size=n)) for shop in range(20)}
    return pd.concat(frames, names=["shop", "date"])


def filled(rng: np.random.Generator, n: int) -> pd.DataFrame:
    quarterly = np.where(np.arange(n) % 3 == 0, rng.normal(size=n).cumsum(), np.nan)
    return monthly(quarterly).interpolate()


PROCESSES: dict[str, Process] = {
    "White noise": lambda rng, n: monthly(rng.normal(size=n)),
    "Noise with t(3) tails": lambda rng, n: monthly(rng.standard_t(3, n)),
    "Random walk": lambda rng, n: monthly(rng.normal(size=n).cumsum()),
    "Seasonal noise": lambda rng, n: monthly(rng.normal(size=n) + seasonal(rng, n)),
    "Seasonal walk": lambda rng, n: monthly(rng.normal(size=n).cumsum() + seasonal(rng, n)),
    "Noise with a shift of 5": lambda rng, n: monthly(
        rng.normal(size=n) + 5 * (np.arange(n) > n / 2)
    ),
    "Cumulative counts": lambda rng, n: monthly(rng.poisson(2, n).cumsum()),
    "Interpolated quarters": filled,
    "20 shops, shared shocks": lambda rng, n: shops(rng, n, 0),
    "20 shops, shared season": lambda rng, n: shops(rng, n, 1),
}


def read(frame: pd.DataFrame) -> list[bool]:
    groups = "shop" if frame.index.nlevels > 1 else None
    roles = ColumnRoles(None, None, groups)
    profile = profile_of(make_dataset(read_table(frame, key=groups), None, roles, ordered=True))
    seasonality = profile.seasonality([0], [0], "auto")
    (walk,) = profile.random_walks([0], seasonality)
    shifts = profile.shifts(0, seasonality, differenced=bool(walk))
    return [bool(seasonality), walk, bool(shifts), profile.is_interpolated(0)]


def reading(samples: int, folder: Path | None) -> None:
    sizes = (60, 300, 1500)
    columns = ["Monthly series", "Seasonal", "Integrated", "Shifts", "Interpolated"]
    print_header(f"The share read as such, at {' / '.join(map(str, sizes))} rows", columns)
    for name, process in PROCESSES.items():
        found = [
            repeat(
                lambda seed, n=n, make=process: read(make(np.random.default_rng(seed), n)), samples
            )
            for n in sizes
        ]
        print_row(name, *(" / ".join(percent(each[:, k]) for each in found) for k in range(4)))


PARTS = [reading]
