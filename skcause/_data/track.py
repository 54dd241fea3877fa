"""The known rows of one series, and how to find new rows among them by their values."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._runtime.storage import storable
from .._runtime.types import Array, BoolArray, FloatArray

_IDENTIFYING_ROWS = 3  # this many distinct rows tell one stretch from any other
_SAMPLED_ROWS = 50  # at either end of a series, to see whether its rows differ
_LATEST_ROWS = 10_000  # among which a row or two are sought, so that serving takes constant time


def head_of(rows: FloatArray) -> FloatArray:
    """Return the first few rows: as many as tell them apart from any other stretch."""
    seen = set()
    for count, row in enumerate(rows[:_SAMPLED_ROWS], start=1):
        seen.add(row.tobytes())
        if len(seen) == _IDENTIFYING_ROWS:
            return rows[:count].copy()
    return rows[:_SAMPLED_ROWS].copy()


def is_telling(rows: FloatArray) -> bool:
    """Return whether these rows vary enough that a match of their values is no chance."""
    return len({row.tobytes() for row in head_of(rows)}) == _IDENTIFYING_ROWS


def equal_rows(first: FloatArray, second: FloatArray) -> BoolArray:
    close = np.abs(first - second) <= 1e-13 * np.abs(second)
    return np.asarray((close | (np.isnan(first) & np.isnan(second))).all(axis=-1))


def starts_with(rows: FloatArray, head: FloatArray) -> bool:
    count = min(len(rows), len(head))
    return bool(equal_rows(rows[:count], head[:count]).all())


@storable("track")
@dataclass(eq=False)
class Track:
    rows: FloatArray  # oldest first; only the last ones if the track is not complete
    stamps: Array | None  # of those rows
    head: FloatArray  # the first rows of the series
    origin: Any  # the stamp of its first row
    complete: bool = True
    opening_recurs: bool = False  # whether the first row's values come again later

    def __post_init__(self) -> None:
        self._room: dict[str, Array] = {}

    @classmethod
    def of(cls, rows: FloatArray, stamps: Array | None) -> "Track":
        origin = None if stamps is None else stamps[0]
        recurs = bool(equal_rows(rows[1:_LATEST_ROWS], rows[0]).any())
        return cls(rows, stamps, head_of(rows), origin, opening_recurs=recurs)

    def last(self, count: int) -> "Track":
        """Forget all but the last rows."""
        stamps = None if self.stamps is None else self.stamps[-count:].copy()
        complete = self.complete and count >= len(self.rows)
        return replace(self, rows=self.rows[-count:].copy(), stamps=stamps, complete=complete)

    def opens_with(self, rows: FloatArray) -> bool:
        """Return whether rows without labels are the first of the series."""
        in_doubt = self.opening_recurs and len(rows) < len(self.head)
        return (not in_doubt and starts_with(rows, self.head)) or self.is_same_row(
            rows[0], self.head[0]
        )

    def is_same_row(self, new: FloatArray, known: FloatArray) -> bool:
        """Return whether one matching row settles where new rows stand, whatever follows it."""
        return bool(equal_rows(new, known)) and not self.opening_recurs and self._never_repeats()

    def find(self, rows: FloatArray) -> int | None:
        """Return where rows without labels start among the known ones, if just one place fits."""
        if rows.size < 2:
            return None
        skipped = 0 if is_telling(rows) else max(len(self.rows) - _LATEST_ROWS, 0)
        places = skipped + np.flatnonzero(equal_rows(self.rows[skipped:, :1], rows[0, :1]))
        is_unique = len(places) == 1
        for offset, row in enumerate(rows):
            places = places[places + offset < len(self.rows)] if len(places) > 1 else places
            if not len(places) or places[0] + offset == len(self.rows):
                break
            places = places[equal_rows(self.rows[places + offset], row)]
            if len(places) == 1:
                break
        if len(places) != 1:
            return None
        known = self.rows[places[0] : places[0] + len(rows)]
        if is_unique and self.is_same_row(rows[0], known[0]):
            return int(places[0])
        # A match of a row or two tells only in a series that never repeats.
        convincing = is_telling(known) or (len(known) < _IDENTIFYING_ROWS and self._never_repeats())
        return int(places[0]) if convincing and starts_with(rows, known) else None

    def _never_repeats(self) -> bool:
        """Return whether the latest rows are distinct and unrounded, so that none should recur."""
        recent = self.rows[-_SAMPLED_ROWS:]
        distinct = len(np.unique(recent, axis=0)) == len(recent) >= 20
        return distinct and bool((recent[-1] != recent[-1].round(6)).any())

    def replace_rows(self, start: int, stop: int, rows: FloatArray, stamps: Array | None) -> None:
        """Put rows in place of the known ones from start to stop. Appending takes constant time."""
        for name, new in {"rows": rows, "stamps": stamps}.items():
            known = getattr(self, name)
            if known is None or new is None:
                continue
            if start == len(known):
                setattr(self, name, self._appended(name, known, new))
            else:
                setattr(self, name, np.concatenate([known[:start], new, known[stop:]]))
                self._room.pop(name, None)
        if self.complete and start <= len(self.head):
            self.head = head_of(self.rows)
            self.origin = None if self.stamps is None else self.stamps[0]

    def _appended(self, name: str, known: Array, new: Array) -> Array:
        size, dtype = len(known) + len(new), np.result_type(known, new)
        room = self._room.get(name)
        if room is None or len(room) < size or room.dtype != dtype:
            room = self._room[name] = np.empty((size + size // 4 + 64, *known.shape[1:]), dtype)
            room[: len(known)] = known
        room[len(known) : size] = new
        return room[:size]
