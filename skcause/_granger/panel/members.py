"""A stacked pair as its single series, and those that can share their calls to NumPy."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..._data.dataset import Dataset
from ..._runtime.types import FloatArray, IntArray
from ..numerics.prepare import Prepared, prepare_batch
from ..numerics.spec import VarSpec
from ..numerics.terms import Terms
from ..pairs import TimedPair


class Member(NamedTuple):
    name: str
    pair: TimedPair
    dates: IntArray  # of its rows, as places among all the panel's dates


class Panel(NamedTuple):
    """One feature and the target, in every series."""

    whole: TimedPair  # for its names, settings and notes; its rows are stacked
    members: list[Member]
    n_dates: int

    @classmethod
    def of(cls, whole: TimedPair, data: Dataset, rows: IntArray, dates: IntArray) -> "Panel":
        """`rows` are the pair's in `data`, and `dates` are those of all its rows."""
        members = [
            Member(name, whole.window(part.start, part.stop), dates[rows[part]])
            for name, part in data.timeline.take(rows).series(len(rows)).items()
        ]
        return cls(whole, members, int(dates.max(initial=0)) + 1)

    @property
    def spec(self) -> VarSpec:
        return self.whole.spec

    def with_spec(self, spec: VarSpec) -> "Panel":
        members = [each._replace(pair=each.pair._replace(spec=spec)) for each in self.members]
        return Panel(self.whole._replace(spec=spec), members, self.n_dates)

    def between(self, first: int, last: int) -> "Panel":
        """From one date up to another."""
        members = []
        for name, pair, dates in self.members:
            start, stop = np.searchsorted(dates, [first, last]).tolist()
            if start < stop:
                members.append(Member(name, pair.window(start, stop), dates[start:stop]))
        return self._replace(members=members)

    def without(self, names: Sequence[str]) -> "Panel":
        return self._replace(members=[each for each in self.members if each.name not in names])


class Batch(NamedTuple):
    """Series with the same dates, and the same choices of drift and Fourier terms."""

    places: IntArray  # among the members
    dates: IntArray
    changes: FloatArray  # series by samples by changes, as given
    terms: Terms  # exogenous and seasonal
    prepared: Prepared

    @property
    def n_rows(self) -> int:
        return len(self.dates)

    def residual_dates(self, order: int) -> IntArray:
        """Of a VAR in the levels, which have one row more than the changes."""
        return self.dates[self.n_rows - (self.changes.shape[-1] + 1 - order) :]


def batches_of(panel: Panel) -> Iterator[Batch]:
    """Of the members that are long enough for some test."""
    alike: dict[bytes, list[int]] = {}
    for place, member in enumerate(panel.members):
        if not member.pair.obstacle():
            alike.setdefault(member.dates.tobytes(), []).append(place)
    for places in alike.values():
        pairs = [panel.members[place].pair for place in places]
        changes = np.stack([pair.changes for pair in pairs], axis=1)
        terms, dates = Terms.stack([pair.terms for pair in pairs]), panel.members[places[0]].dates
        for own, prepared in prepare_batch(changes, panel.spec, terms):
            yield Batch(np.array(places)[own], dates, changes[:, own], terms.subset(own), prepared)
