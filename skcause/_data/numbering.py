"""Integer labels say where rows stand, unless a table was numbered afresh."""

import numpy as np

from .._runtime.messages import warn
from .._runtime.types import FloatArray
from .timeline import Timeline
from .track import Track, equal_rows, is_telling


def is_numbered_afresh(
    tracks: dict[str, Track],
    rows: FloatArray,
    timeline: Timeline,
    last_fresh_label: int | None,
    adding: bool,
) -> bool:
    """Return whether the rows follow the known ones despite their labels. Warn if in doubt."""
    assert timeline.stamps is not None
    lowest, highest = int(timeline.stamps.min()), int(timeline.stamps.max())
    matches, opens, earlier = _compare(tracks, rows, timeline)
    goes_on = last_fresh_label is not None and lowest in (0, last_fresh_label + 1)
    if (goes_on or (adding and lowest == 0)) and not is_telling(rows):
        return True
    if opens or (matches and all(matches)):
        return False
    origin = min(track.origin for track in tracks.values())
    leads_up = highest == origin - 1 and len(rows) > 1
    if goes_on or (lowest == 0 and not leads_up):
        return True
    if matches:
        warn(
            f"The labels {lowest} to {highest} overlap those of the training rows, but the "
            "values differ, so these rows are taken to follow the last known row. If they do, "
            "number them from 0 with reset_index(drop=True); if not, give them dates."
        )
        return True
    if earlier and (lowest == 0 or not leads_up):
        warn(
            f"The labels {lowest} to {highest} come before those of the training rows, so "
            "these rows start afresh, with no past. If they follow the training rows, give "
            "them dates, or labels that go on from the last one."
        )
    return False


def _compare(
    tracks: dict[str, Track], rows: FloatArray, timeline: Timeline
) -> tuple[list[bool], bool, bool]:
    """Compare new rows with the known rows of the same labels.

    Return, for each series whose labels overlap, whether its values match too; whether some series
    opens as its training rows did; and whether some series lies wholly before its training rows.
    """
    assert timeline.stamps is not None
    matches, opens, earlier = [], False, False
    for name, own in timeline.series(len(rows)).items():
        track, stamps, new = tracks.get(name), timeline.stamps[own], rows[own]
        if track is None or track.stamps is None or stamps[0] > track.stamps[-1]:
            continue
        earlier |= bool(stamps[-1] < track.origin)
        new = new[:, : track.rows.shape[1]]
        if stamps[0] == track.origin and (len(new) >= len(track.head) or not track.complete):
            opens |= track.opens_with(new) and (is_telling(track.head) or not track.complete)
        places = np.minimum(np.searchsorted(track.stamps, stamps), len(track.stamps) - 1)
        shared = track.stamps[places] == stamps
        if shared.any():
            new, known = new[shared], track.rows[places[shared]]
            matches.append(
                bool(equal_rows(new, known).all()) or track.is_same_row(new[0], known[0])
            )
    return matches, opens, earlier
