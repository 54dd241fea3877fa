"""Each series' own test at the panel's order, and their mean (Dumitrescu and Hurlin 2012)."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, chdtri

from ..._inference.corrections import adjust
from ..._inference.notes import sparse_note
from ..._inference.records import texts
from ..._runtime.messages import join_notes, listing
from ..._runtime.types import FloatArray, IntArray
from ..numerics.observe import observe
from ..numerics.partial_sums import SYMMETRIC, Components
from ..numerics.wald import evidence
from ..wald_tests import WaldTests, describe, untested
from .members import Batch, Panel
from .order import FEWEST_FREEDOM, common_order, common_other_lags, longest_order


class PanelTest(NamedTuple):
    """One feature and components."""

    mean: WaldTests  # one entry
    members: WaldTests  # an entry for each
    z_bar: float = np.nan
    z_tilde: float = np.nan
    drawn_family_wise: FloatArray | None = None  # each member's p-value, allowing for the others

    @property
    def n_groups(self) -> int:
        return int(self.members.tested.sum())

    @property
    def family_wise_pvalues(self) -> FloatArray:
        """Those of the members. Without draws, Holm's method takes the place of the joint draws."""
        if self.drawn_family_wise is None:
            return adjust(self.members.pvalue, "holm")
        return self.drawn_family_wise


def observe_panel(
    panel: Panel, batches: Sequence[Batch], components: Components, alpha: float
) -> PanelTest:
    spec = panel.spec._replace(components=(components,))
    lags = common_order(batches, components, spec) if batches else 1
    fixed = spec._replace(lags=lags) if batches else spec
    n_lags = lags + spec.extra_lags
    n_means = batches[0].n_means if batches else 0
    needed = fixed.rows_needed(panel.whole.n_controls) + n_means * (n_lags + 1) + FEWEST_FREEDOM - 1
    usable = [each.with_means(components, n_lags) for each in batches if each.n_rows >= needed]
    other_lags = common_other_lags(usable, components, fixed)
    parts, freedom = [], np.zeros(len(panel.members), dtype=int)
    for batch in usable:
        own = batch.prepared.spec._replace(
            components=(components,), lags=lags, other_lags=other_lags
        )
        observed = observe(batch.changes, own, batch.terms)[components]
        lengths = np.full(len(batch.places), batch.n_rows)
        parts.append(describe(observed, components, alpha, lengths).of_pairs(batch.places.tolist()))
        freedom[batch.places] = observed.freedom
    for place in np.flatnonzero(freedom == 0).tolist():
        rows = panel.members[place].pair.n_samples
        note = sparse_note(rows, needed) if panel.whole.testable else panel.whole.note
        parts.append(untested(components, rows, note).of_pairs(place))
    if not parts:
        nothing = untested(components, 0, sparse_note(0, needed))
        return PanelTest(nothing, nothing.take(np.empty(0, dtype=int)))
    members = WaldTests.concatenate(parts)
    members = members.take(np.argsort(members.pair))
    if not members.tested.any():
        commonest = Counter(members.note).most_common(1)[0][0]
        return PanelTest(untested(components, members.n_samples.sum(), commonest), members)
    found = _average(members, freedom, alpha)
    note = join_notes(panel.whole.note, _members_note(panel, members), _alone_note(panel, usable))
    searched = np.array([longest_order(batches, components, spec)])
    return found._replace(mean=replace(found.mean, note=texts([note]), searched=searched))


def moments(lags: float, freedom: IntArray) -> tuple[float, float]:
    """Return the mean and variance of a sum of independent statistics, each p F(p, freedom)."""
    mean = lags * freedom / (freedom - 2)
    variance = 2 * mean**2 * (lags + freedom - 2) / (lags * (freedom - 4))
    return float(mean.sum()), float(variance.sum())


def _average(members: WaldTests, freedom: IntArray, alpha: float) -> PanelTest:
    tested = members.take(np.flatnonzero(members.tested))
    count, lags, total = len(tested), tested.lags[0], tested.statistic.sum()
    mean, variance = moments(lags, freedom[members.tested])
    # A chi-square with those moments. The normal tail is too thin for a few series.
    scale, shape = variance / (2 * mean), 2 * mean**2 / variance
    pvalue = chdtrc(shape, total / scale)
    effect, error = _mean_effect(tested.effect, tested.effect_se)
    numbers = {
        "statistic": total / count,
        "statistic_published": tested.statistic_published.mean(),
        "other_lags": tested.other_lags.max(),
        "critical_value": scale * chdtri(shape, alpha) / count,
        "pvalue": pvalue,
        "pvalue_asymptotic": pvalue,
        "strength": evidence(np.array(total / scale), np.array(shape)),
        "effect": effect,
        "effect_se": error,
        "n_samples": tested.n_samples.sum(),
        "deterministic": np.bincount(tested.deterministic).argmax(),
        "fourier": np.bincount(tested.fourier).argmax(),
    }
    first = tested.take(np.array([0]))
    entry = replace(first, **{name: np.array([value]) for name, value in numbers.items()})
    z_bar = (total - count * lags) / np.sqrt(2 * count * lags)
    return PanelTest(entry, members, z_bar, (total - mean) / np.sqrt(variance))


def _mean_effect(effects: FloatArray, errors: FloatArray) -> tuple[float, float]:
    """Return the mean group estimate (Pesaran and Smith 1995), and its standard error."""
    known = np.isfinite(effects)
    if known.sum() < 2:
        return effects[known.argmax()], errors[known.argmax()]
    unit = np.abs(effects[known]).max() or 1.0
    spread = unit * np.std(effects[known] / unit, ddof=1)
    return effects[known].mean(), spread / np.sqrt(known.sum())


def _alone_note(panel: Panel, batches: Sequence[Batch]) -> str:
    """Return a note on the series whose common effects are empty."""
    names = [
        panel.members[place].name
        for batch in batches
        if batch.means
        for place in batch.places[~np.ptp(batch.means[SYMMETRIC][:, 0], axis=2).any(axis=1)]
    ]
    return f"no other series gives common effects for {listing(names, 3)}" if names else ""


def _members_note(panel: Panel, members: WaldTests) -> str:
    names = texts([member.name for member in panel.members])
    notes = []
    if (left_out := ~members.tested).any():
        which = listing(names[left_out], 3)
        cause, count = Counter(members.note[left_out]).most_common(1)[0]
        mostly = "" if count == left_out.sum() else f"for {count:,} of them, "
        test = members.components[0]
        notes.append(f"{test} has {left_out.sum():,} series left out ({which}): {mostly}{cause}")
    if (exact := np.isinf(members.statistic)).any():
        notes.append(f"exact fit in {listing(names[exact], 3)}")
    return join_notes(*notes)
