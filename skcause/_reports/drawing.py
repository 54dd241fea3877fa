"""The colours, axes and legends that all Displays share."""

import datetime as dt
from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._data.dates import looks_like_date, read_dates, read_integer_dates, read_offsets
from .._runtime.types import Array

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, RED, GREEN, PINK, ORANGE, SKY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
)
GREY = "#B0B0B0"
ARROW = "\N{RIGHTWARDS ARROW}"
TEXT = {"parse_math": False}  # a column may be named "$ per $"
_MOST_ROWS = 30
_MOST_LETTERS = 32


def pyplot() -> Any:
    try:
        import matplotlib.pyplot as plt
    except ImportError as error:
        raise ImportError(
            "Plots need matplotlib, the extra skcause[plot]. Install it with "
            '`pip install matplotlib`, or with `pip install ".[plot]"` in a clone of skcause.'
        ) from error
    return plt


class Display(ABC):
    def _new_axes(self) -> Any:
        return pyplot().subplots(figsize=self._size(), layout="constrained")[1]

    def _size(self) -> tuple[float, float]:
        return 8.0, 4.0

    @abstractmethod
    def _draw(self, ax: Any) -> None: ...

    def plot(self, ax: Any = None) -> Self:
        """Draw on `ax`, or in a new figure. The Display keeps them as `ax_` and `figure_`."""
        pyplot()
        self.ax_ = self._new_axes() if ax is None else ax
        self.figure_ = np.ravel(self.ax_)[0].figure
        self._draw(self.ax_)
        return self


def shorten(name: str) -> str:
    """Return the name, with its middle cut out if it is too long for a label."""
    half = _MOST_LETTERS // 2
    return name if len(name) <= _MOST_LETTERS else f"{name[:half]}…{name[1 - half :]}"


def add_legend(ax: Any, handles: dict[str, Any], columns: int = 4) -> None:
    """Put a legend below the axes, where it hides nothing."""
    from matplotlib.transforms import offset_copy

    below = offset_copy(ax.transAxes, ax.get_figure(), y=-34, units="points")
    labels = [f" {label}" if label.startswith("_") else label for label in handles]
    legend = ax.legend(
        list(handles.values()),
        labels,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=below,
        ncols=columns,
        frameon=False,
        fontsize="small",
    )
    for text in legend.get_texts():
        text.set(**TEXT)


def strongest_rows(results: pd.DataFrame, by: list[str]) -> tuple[pd.DataFrame, str]:
    """Return as many rows as can be read, and words for the title if that is not all."""
    if len(results) <= _MOST_ROWS:
        return results, ""
    best = results.sort_values(by, kind="stable").head(_MOST_ROWS)
    return best, f": the {_MOST_ROWS} strongest of {len(results):,} tests"


def rows_size(results: pd.DataFrame) -> tuple[float, float]:
    return 8.0, 1.7 + 0.25 * min(len(results), _MOST_ROWS)


def label_rows(ax: Any, labels: list[str], remarks: NDArray[np.str_]) -> None:
    ax.set_yticks(range(len(labels)), labels, **TEXT)
    ax.set_ylim(len(labels) - 0.4, -0.6)
    for row in np.flatnonzero(remarks != ""):
        place = {"transform": ax.get_yaxis_transform(), "va": "center", "fontsize": "small"}
        ax.text(0.01, row, remarks[row], bbox={"color": "white", "pad": 0.5}, **place)


def time_places(labels: pd.Series | pd.Index) -> Array | None:
    """Return the labels as numbers or as datetimes in UTC, or None if they are neither."""
    codes, distinct = pd.Index(labels, tupleize_cols=False).factorize(use_na_sentinel=False)
    if distinct.dtype.kind in "iuf":
        dates = read_integer_dates(distinct.to_numpy()) if distinct.dtype.kind != "f" else None
        return np.asarray(labels) if dates is None else dates[codes]
    found = read_dates(distinct) if all(map(looks_like_date, distinct)) else []
    readings = [times for times, has_year in found if has_year]
    return readings[0][codes] if len(readings) == 1 else None


def time_zone(labels: pd.Series | pd.Index) -> dt.tzinfo | None:
    """Return the labels' time zone. Text has only offsets from UTC, of which the first is used."""
    first = pd.Index(labels, tupleize_cols=False)[:1]
    zone: dt.tzinfo | None = getattr(first[0], "tzinfo", None)
    if zone is None and isinstance(first[0], str) and (offsets := read_offsets(first)) is not None:
        return dt.timezone(pd.Timedelta(offsets[0]).to_pytimedelta())
    return zone


def time_axis(ax: Any, labels: pd.Series | pd.Index) -> Array:
    """Return where each label stands on the x axis, and set up its ticks, in local time."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
    from matplotlib.ticker import MaxNLocator

    places = time_places(labels)
    if places is None:
        codes, distinct = pd.Index(labels, tupleize_cols=False).factorize(use_na_sentinel=False)
        ticks = np.unique(np.linspace(0, len(distinct) - 1, 6).astype(int))
        ax.set_xticks(ticks, [shorten(str(label)) for label in distinct[ticks]], **TEXT)
        return np.asarray(codes)
    if places.dtype.kind == "M":
        zone = time_zone(labels)
        locator = AutoDateLocator(tz=zone)
        ax.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator, tz=zone))
    else:
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    return places
