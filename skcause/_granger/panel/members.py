"""A panel as its single series, and the batches of those that can be tested together."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..._data.dataset import Dataset
from ..._profile.profile import profile_of
from ..._runtime.types import FloatArray, IntArray
from ..numerics.partial_sums import SYMMETRIC, Components
from ..numerics.prepare import Prepared, prepare_batch
from ..numerics.spec import VarSpec
from ..numerics.terms import Terms
from ..pairs import TimedPair
from .common_effects import Means, is_same_for_all, lagged_means, means_of_others

_SAME_FOR_ALL = "the feature is the same in every series, so the common effects absorb it"


class Member(NamedTuple):
    """One series of a panel."""

    name: str
    pair: TimedPair
    dates: IntArray  # of its rows, as positions among all the panel's dates


class Panel(NamedTuple):
    """One feature and the target, in every series."""

    whole: TimedPair  # for its names, settings and notes; its rows are stacked
    members: list[Member]
    n_dates: int
    common_effects: bool = False

    @classmethod
    def of(cls, whole: TimedPair, data: Dataset, rows: IntArray, common_effects: bool) -> "Panel":
        """Split a stacked pair, which holds these rows of `data`."""
        dates = profile_of(data).rows.dates
        if common_effects and whole.testable and is_same_for_all(whole.series[-1], dates[rows]):
            whole = whole._replace(testable=False, note=_SAME_FOR_ALL)
        members = [
            Member(name, whole.window(part.start, part.stop), dates[rows[part]])
            for name, part in data.timeline.take(rows).series(len(rows)).items()
        ]
        return cls(whole, members, int(dates.max(initial=0)) + 1, common_effects)

    def means(self, n_features: int = 1) -> list[Means]:
        """Return, for each member, the other members' means that its equations hold."""
        if not self.common_effects:
            return [{} for _ in self.members]
        pairs, dates = [each.pair for each in self.members], [each.dates for each in self.members]
        return means_of_others(pairs, dates, n_features)

    @property
    def spec(self) -> VarSpec:
        return self.whole.spec

    def with_spec(self, spec: VarSpec) -> "Panel":
        members = [each._replace(pair=each.pair._replace(spec=spec)) for each in self.members]
        return self._replace(whole=self.whole._replace(spec=spec), members=members)

    def between(self, first: int, last: int) -> "Panel":
        """Return the panel from one date up to, and without, another."""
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
    means: Means  # each with the samples on a first axis

    @property
    def n_means(self) -> int:
        return self.means[SYMMETRIC].shape[2] if self.means else 0

    def with_means(self, components: Components, n_lags: int) -> "Batch":
        """Return the batch with any means of the other series among its terms."""
        if not self.means:
            return self
        added = lagged_means(self.means[components], n_lags)
        spec, terms = self.prepared.spec, self.prepared.terms
        spec = spec._replace(n_given=spec.n_given + added.shape[2])
        prepared = self.prepared._replace(spec=spec, terms=terms.with_columns(added))
        return self._replace(terms=self.terms.with_columns(added), prepared=prepared)

    @property
    def n_rows(self) -> int:
        return len(self.dates)

    def residual_dates(self, order: int) -> IntArray:
        """Return those of a VAR in the levels, which have one row more than the changes."""
        return self.dates[self.n_rows - (self.changes.shape[-1] + 1 - order) :]


def batches_of(panel: Panel) -> Iterator[Batch]:
    """Yield the batches of the members that are long enough for some test."""
    means = panel.means()
    alike: dict[bytes, list[int]] = {}
    for place, member in enumerate(panel.members):
        if not member.pair.obstacle():
            alike.setdefault(member.dates.tobytes(), []).append(place)
    for places in alike.values():
        pairs = [panel.members[place].pair for place in places]
        changes = np.stack([pair.changes for pair in pairs], axis=1)
        terms, dates = Terms.stack([pair.terms for pair in pairs]), panel.members[places[0]].dates
        for own, prepared in prepare_batch(changes, panel.spec, terms):
            chosen = np.array(places)[own]
            stacked = {key: np.stack([means[k][key] for k in chosen]) for key in means[chosen[0]]}
            yield Batch(chosen, dates, changes[:, own], terms.subset(own), prepared, stacked)
