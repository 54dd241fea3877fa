"""A screen's findings as the protocol's record, with their notes and warnings."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from .._data.dataset import Dataset, Hypothesis
from .._inference.corrections import adjust
from .._inference.records import Evidence, texts
from .._runtime.messages import warn
from .._runtime.types import Array
from .cautions import collider_caution, warn_of_weak_spots
from .notes import note_on, note_on_target
from .numerics.explain import FACTORS
from .numerics.findings import Finding
from .options import Options
from .remarks import remarks_on_model
from .screen import Screen
from .seasons import check_patterns

COMMON_FACTORS = "(common factors)"
_THE_TARGET = Finding("spanned", 0)  # of a column of X that is the target itself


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
    findings = [by_pair.get(each, _THE_TARGET) for each in hypotheses]
    if not check_colliders:
        findings = [replace(each, only_given=()) if 0 in each.lags else each for each in findings]
    links = list(zip(hypotheses, findings, strict=True))
    logs = np.array([finding.log_pvalue for finding in findings])
    least = np.array([finding.least_pvalue for finding in findings])

    warn_of_weak_spots(data, screen, options)
    significant = adjust(np.exp(logs), options.correction) <= options.alpha
    doubtful = [
        link for link in compress(links, significant) if check_colliders and link[1].only_given
    ]
    # Lags beside a feature's own lag 0 are ordinary, as when a price cut brings purchases forward.
    beside_lag_0 = [link for link in doubtful if 0 in link[1].lags]
    if others := [link for link in doubtful if 0 not in link[1].lags]:
        warn(collider_caution(data, screen, others))
    remarks = remarks_on_model(data, screen, options)
    if beside_lag_0:
        remarks += (f"Caution: {collider_caution(data, screen, beside_lag_0)}",)
    linked = list(compress(hypotheses, logs <= np.log(options.alpha)))
    check_patterns(data, screen.form.seasonality, linked)
    notes = [
        note_on_target(options)
        if each is _THE_TARGET
        else note_on(data, link, each, screen, options)
        for link, each in links
    ]
    n_samples = [
        screen.drivers[link.target].n_rows if each is _THE_TARGET else each.n_rows
        for link, each in links
    ]
    return Evidence(
        hypothesis=np.arange(len(hypotheses)),
        tested=~np.isnan(logs),
        eligible=~np.isnan(logs),
        pvalue=np.exp(logs),
        # Features with no evidence at all still need an order, for min_features.
        strength=(1e-9 * (1 - least) - logs) / np.log(10),
        note=texts(notes),
        n_samples=np.array(n_samples),
        columns=_columns(data, hypotheses, findings, screen, options),
        remarks=remarks,
        details=screen,
    )


def _columns(
    data: Dataset,
    hypotheses: Sequence[Hypothesis],
    findings: Sequence[Finding],
    screen: Screen,
    options: Options,
) -> dict[str, Array]:
    """Return the family's own columns of `results_`."""

    def named(places: Iterable[int]) -> tuple[str, ...]:
        return tuple(
            COMMON_FACTORS if p == FACTORS else data.names[screen.series[p]] for p in places
        )

    alone = adjust(np.array([finding.pvalue_alone for finding in findings]), options.correction)
    explained_by = [
        finding.cancelled_by or (finding.explained_by if pvalue <= options.alpha else ())
        for finding, pvalue in zip(findings, alone, strict=True)
    ]
    effects = np.array([(finding.effect, finding.same_row_effect) for finding in findings])
    effects[[each.feature in data.nominal for each in hypotheses]] = np.nan
    optional = {"lags": _objects([finding.lags for finding in findings])} if options.ordered else {}
    if options.same_row:
        optional["same_row_effect"] = effects[:, 1]
    return optional | {
        "shape": texts([_shape(finding) for finding in findings]),
        "effect": effects[:, 0],
        "strength": np.array([finding.strength for finding in findings]),
        "explained_by": _objects([named(places) for places in explained_by]),
        "twins": _objects([named(finding.twins) for finding in findings]),
        "interacts_with": _objects([named(finding.partners) for finding in findings]),
    }


def _shape(finding: Finding) -> str:
    if np.isnan(finding.log_pvalue):
        return ""
    return "missing" if finding.only_missing else "nonlinear" if finding.nonlinear else "linear"


def _objects(items: Sequence[tuple[Any, ...]]) -> Array:
    return np.fromiter(items, dtype=object, count=len(items))
