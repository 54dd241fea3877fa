"""The note on each feature: why it could not be tested, or what a reader should know of it."""

from collections.abc import Iterable

import numpy as np

from .._data.dataset import Dataset, Hypothesis
from .._inference.notes import IS_THE_TARGET, sparse_note
from .._profile.profile import profile_of
from .._runtime.messages import join_notes, listing
from .numerics.basis import kept_levels
from .numerics.findings import Finding
from .numerics.thresholds import FEWEST_ROWS
from .options import Options
from .screen import Screen

_MOSTLY_PRESENT = 0.9  # the share of the rows from which a feature's missing values get no note


def note_on_target(options: Options) -> str:
    """Return the note on a column of X that is the target itself."""
    return IS_THE_TARGET + ", whose own past is in the model" * options.ordered


def note_on(
    data: Dataset, hypothesis: Hypothesis, finding: Finding, screen: Screen, options: Options
) -> str:
    """Return the note on one feature, which is empty if there is nothing to say."""
    feature, target = hypothesis
    if finding.status not in ("tested", "exact"):
        return _obstacle(data, hypothesis, finding, screen, options)

    def names(places: Iterable[int]) -> str:
        return listing(data.names[screen.series[place]] for place in places)

    drivers, place = screen.drivers[target], screen.series.index(feature)

    def preceding(duplicates: Iterable[int]) -> list[int]:
        """Return those that this feature's note names, so that each pair is noted once."""
        members = drivers.members
        return [
            each
            for each in duplicates
            if each in members and (place not in members or each < place)
        ]

    notes = []
    if finding.status == "exact":
        alone = len(drivers.members) == 1
        notes.append("it fits the target exactly" if alone else "part of an exact fit")
    if twins := preceding(finding.twins):
        notes.append(f"a duplicate or near-duplicate of {names(twins)}")
    if collinear := preceding(finding.collinear):
        given = "the seasons and other terms" if screen.form.seasonality else "the terms"
        notes.append(f"nearly collinear with {names(collinear)}, given {given} that are held fixed")
    if finding.rivals:
        notes.append(f"{names(finding.rivals)} would do almost as well in its place")
    if finding.only_given == (place,):
        notes.append("its past helps only given its own value at lag 0")
    elif finding.only_given:
        notes.append(f"its past helps only given {names(finding.only_given)} at lag 0")
    elif finding.cancelled_by:
        through = names(finding.cancelled_by)
        notes.append(f"its effect cancels the one that it has through {through}")
    if place in drivers.helpful_levels:
        notes.append("its level helps, beyond what its changes show")
    if finding.missing_lags:
        what = "only whether it is missing helps" if finding.only_missing else ""
        notes.append(what or "whether it is missing helps, as do its values")
    if finding.n_rows < _MOSTLY_PRESENT * drivers.n_rows:
        notes.append(f"present in {finding.n_rows:,} of the {drivers.n_rows:,} rows")
    if feature in data.nominal:
        codes = data.values[feature]
        pooled = len(np.unique(codes[~np.isnan(codes)])) - len(kept_levels(codes))
        if pooled > 1:
            notes.append(f"its {pooled:,} rarest categories count as one")
    return join_notes(*notes)


def _obstacle(
    data: Dataset, hypothesis: Hypothesis, finding: Finding, screen: Screen, options: Options
) -> str:
    """Return why the feature could not be tested."""
    feature, target = hypothesis
    drivers = screen.drivers[target]
    given = "the target's past and what is held fixed" if options.ordered else "the controls"
    if finding.status == "no_room" and drivers.exact:
        return f"the target is constant, or fitted exactly by {given}"
    if finding.status == "no_room":
        needed = "its lags and all that is held fixed" if options.ordered else "the controls"
        return f"too few rows: only n_samples={drivers.n_rows} have the target with {needed}"
    if finding.status == "few_rows":
        return sparse_note(finding.n_rows, FEWEST_ROWS)
    values = data.values[feature]
    varies = np.nanmin(values) < np.nanmax(values)
    if varies and options.common_effects:
        rows = profile_of(data).rows
        within = rows.less_group_means(values - rows.date_means(values[None])[0, rows.dates])
        if np.allclose(np.nan_to_num(within) / np.nanmax(np.abs(values)), 0):
            return "it is the same for all series, and so cannot be told from their common effects"
    if finding.status == "spanned":
        within_series = ", or constant within each series" * (data.timeline.groups is not None)
        return f"a linear combination of {given}{within_series}"
    if varies and feature in data.nominal:
        return "its categories are too rare to test, as those of an identifier are"
    if varies and feature in screen.form.differenced:
        return "its changes are constant"
    return "constant"
