"""A screen's findings as the protocol's record, with their notes and warnings."""

from collections.abc import Iterable, Sequence
from itertools import compress
from typing import Any

import numpy as np

from .._data.dataset import Dataset, Hypothesis
from .._inference.corrections import adjust
from .._inference.records import Evidence, texts
from .._runtime.messages import join_notes, listing, warn
from .._runtime.types import Array
from .form import has_many_gaps
from .numerics.basis import kept_levels
from .numerics.drivers import LEAST_ROWS
from .numerics.examine import Finding
from .numerics.explain import FACTORS
from .options import Options
from .screen import Screen
from .wording import COMMON_FACTORS, remarks_on

_ITSELF = Finding("spanned", 0)
_SERIAL = 0.15  # an autocorrelation of the scores that inflates their variance by a third


def gather(
    data: Dataset,
    hypotheses: Sequence[Hypothesis],
    screen: Screen,
    options: Options,
    *,
    check_colliders: bool = True,
) -> Evidence:
    """Return the evidence on each hypothesis, and give the warnings of the screen."""
    by_pair = {
        (feature, target): finding
        for target, features in screen.features.items()
        for feature, finding in zip(features, screen.drivers[target].findings, strict=True)
    }
    findings = [by_pair.get(each, _ITSELF) for each in hypotheses]

    def named(places: Iterable[int]) -> tuple[str, ...]:
        return tuple(
            COMMON_FACTORS if p == FACTORS else data.names[screen.series[p]] for p in places
        )

    logs = np.array([finding.log_pvalue for finding in findings])
    least = np.array([finding.least_pvalue for finding in findings])
    tested = ~np.isnan(logs)
    alone = adjust(np.array([finding.pvalue_alone for finding in findings]), options.correction)
    shapes = ["nonlinear" if finding.nonlinear else "linear" for finding in findings]
    effects = np.array([finding.effect for finding in findings])
    effects[[each.feature in data.nominal for each in hypotheses]] = np.nan
    columns = {
        "lags": _objects([finding.lags for finding in findings]),
        "shape": np.where(tested, texts(shapes), ""),
        "effect": effects,
        "strength": np.array([finding.strength for finding in findings]),
        "explained_by": _objects(
            [
                named(finding.offsets or (finding.explained_by if pvalue <= options.alpha else ()))
                for finding, pvalue in zip(findings, alone, strict=True)
            ]
        ),
        "twins": _objects([named(finding.twins) for finding in findings]),
        "interacts_with": _objects([named(finding.partners) for finding in findings]),
    }
    if not options.ordered:
        del columns["lags"]
    notes = [
        _note(data, hypothesis, finding, screen, options)
        for hypothesis, finding in zip(hypotheses, findings, strict=True)
    ]
    _warn(data, screen, options)
    significant = adjust(np.exp(logs), options.correction) <= options.alpha
    if check_colliders:
        _warn_of_colliders(
            data, screen, compress(zip(hypotheses, findings, strict=True), significant)
        )
    screen.form.patterns.check(data, list(compress(hypotheses, logs <= np.log(options.alpha))))
    return Evidence(
        hypothesis=np.arange(len(hypotheses)),
        tested=tested,
        eligible=tested,
        pvalue=np.exp(logs),
        # Features with no evidence at all still need an order, for min_features.
        strength=(1e-9 * (1 - least) - logs) / np.log(10),
        note=texts(notes),
        n_samples=np.array(
            [
                screen.drivers[each.target].n_rows if finding is _ITSELF else finding.n_rows
                for each, finding in zip(hypotheses, findings, strict=True)
            ]
        ),
        columns=columns,
        remarks=remarks_on(data, screen, options),
        details=screen,
    )


def _objects(items: Sequence[tuple[Any, ...]]) -> Array:
    return np.fromiter(items, dtype=object, count=len(items))


def _note(
    data: Dataset, hypothesis: Hypothesis, finding: Finding, screen: Screen, options: Options
) -> str:
    feature, target = hypothesis
    if finding is _ITSELF:
        return "it is the target" + ", whose own past is in the model" * options.ordered
    if finding.status not in ("tested", "exact"):
        return _obstacle(data, hypothesis, finding, screen, options)

    def names(places: Iterable[int]) -> str:
        return listing(data.names[screen.series[place]] for place in places)

    notes = []
    drivers = screen.drivers[target]
    if finding.status == "exact":
        alone = len(drivers.members) == 1
        notes.append("it fits the target exactly" if alone else "part of an exact fit")
    if finding.twins:
        notes.append(f"a duplicate or near-duplicate of {names(finding.twins)}")
    if finding.rivals:
        notes.append(f"{names(finding.rivals)} would do almost as well in its place")
    if finding.only_given:
        notes.append(f"its past helps only given {names(finding.only_given)} at lag 0")
    elif finding.offsets:
        notes.append(f"its effect cancels the one that it has through {names(finding.offsets)}")
    if any(screen.series[place] == feature for place in drivers.helpful_levels):
        notes.append("its level helps, beyond what its changes show")
    if finding.n_rows < 0.9 * drivers.n_rows:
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
    feature, target = hypothesis
    drivers = screen.drivers[target]
    given = "the target's past and what is held fixed" if options.ordered else "the controls"
    if finding.status == "no_room" and drivers.exact:
        return f"the target is constant, or fitted exactly by {given}"
    if finding.status == "no_room":
        needed = "its lags and all that is held fixed" if options.ordered else "the controls"
        return f"too few rows: only n_samples={drivers.n_rows} have the target with {needed}"
    if finding.status == "few_rows":
        return f"too few rows: n_samples={finding.n_rows}, and {LEAST_ROWS} are needed"
    if finding.status == "spanned":
        within = ", or constant within each series" if data.timeline.groups is not None else ""
        return f"a linear combination of {given}{within}"
    values = data.values[feature][~np.isnan(data.values[feature])]
    if values.min() < values.max() and feature in data.nominal:
        return "its categories are too rare to test, as those of an identifier are"
    if values.min() < values.max() and feature in screen.form.differenced:
        return "its changes are constant"
    return "constant"


def _warn_of_colliders(
    data: Dataset, screen: Screen, links: Iterable[tuple[Hypothesis, Finding]]
) -> None:
    """Warn of lagged links that appear only while another column is held fixed at lag 0."""
    doubtful = [(link, each) for link, each in links if each.only_given and 0 not in each.lags]
    if doubtful:
        names = listing(f"{data.names[x]} to {data.names[y]}" for (x, y), _ in doubtful)
        given = listing(
            data.names[screen.series[place]] for _, each in doubtful for place in each.only_given
        )
        warn(
            f"A lagged link appears only given {given} at lag 0: from {names}. It is false if the "
            "target moves such a column within the row. Advice: Leave out of same_row any column "
            "that the target may move."
        )


def _warn(data: Dataset, screen: Screen, options: Options) -> None:
    def targets_where(flags: Iterable[object]) -> str:
        return listing(data.names[t] for t, flag in zip(screen.drivers, flags, strict=True) if flag)

    results = screen.drivers.values()
    if names := targets_where(each.full for each in results):
        warn(
            f"The model of {names} grew as large as the rows and the memory allow, so some drivers "
            "may be missing from it, and their proxies selected. Give fewer columns or lags."
        )
    leaks = [
        f"{data.names[screen.series[each.members[0]]]} fits {data.names[target]}"
        for target, each in screen.drivers.items()
        if each.exact and len(each.members) == 1 and target not in data.nominal
    ]
    if leaks:
        warn(
            f"{listing(leaks)} exactly, which leaves nothing for other columns to add. If the "
            "column was made from the target, drop it."
        )
    walks = screen.form.undifferenced_walks
    if len(walks) > 1 and (names := targets_where(target in walks for target in screen.drivers)):
        warn(
            f"{names} and other series look like random walks, whose levels often seem linked "
            "when they are not. Use difference='auto'."
        )
    if options.ordered and data.absent.any() and has_many_gaps(data, screen.lags):
        warn(
            f"{int(data.absent.sum()):,} dates are absent, in so many places that the gaps were "
            "closed up, and some lags span one. Resample to regular dates, if that matters."
        )
    serial = (each.autocorrelation > _SERIAL + 3 / np.sqrt(each.n_rows + 1) for each in results)
    if not options.ordered and (names := targets_where(serial)):
        warn(
            f"Neighbouring rows are alike, both in the features and in what is left of {names}, so "
            "the p-values are too small. For time series use ConditionalGrangerTest; otherwise "
            "keep one row of each cluster, or name the cluster's column in controls."
        )
