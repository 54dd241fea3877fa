"""Each verdict under other orders, in each half of the sample, and without what weighs most."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._data.dataset import Hypothesis
from ..._inference.corrections import adjust
from ..._runtime.limits import check_time
from ..._runtime.messages import collect_warnings, listing
from ..._runtime.types import IntArray
from ..numerics.bootstrap import Test, seconds_per_draw
from ..numerics.partial_sums import Components
from ..static import seconds_per_test
from ..wald_tests import WaldTests
from .influence import MOST_DATES
from .study import Study, table_of

_OTHER_ORDERS = (-1, 1, 2)
_HALVES = ("first half", "second half")
_KINDS = (
    *(f"order {shift:+}" for shift in _OTHER_ORDERS),
    *_HALVES,
    *(f"without {count + 1}" for count in range(MOST_DATES)),
)
_COLUMNS = ("lags", "effect", "statistic", "pvalue", "n_samples", "note")


class Variant(NamedTuple):
    test: int  # its place in the fit's results
    kind: str  # variants of one kind are corrected together, as the tests of a fit are
    name: str
    data: Any  # a TimedPair, or a Panel


def robustness_table(study: Study, hypotheses: Sequence[Hypothesis]) -> pd.DataFrame:
    results, method = study.results, study.method
    places = np.concatenate([study.rows_of(each) for each in hypotheses])
    _check_size(study, places)
    variants = list(_variants(study, hypotheses))

    records = [
        _record(results, k, "as fitted", results.iloc[k].reindex(_COLUMNS).to_dict())
        | {name: results[name].iloc[k] for name in ("pvalue_adjusted", "selected")}
        for k in places
    ]
    order = list(places)
    for kind in _KINDS:
        if not (alike := [variant for variant in variants if variant.kind == kind]):
            continue
        tests = _run(study, [variant.data for variant in alike])
        pvalues = results["pvalue"].to_numpy(copy=True)
        pvalues[[variant.test for variant in alike]] = tests.pvalue
        adjusted = adjust(pvalues, method.resampling.correction)
        for k, (test, _, name, _) in enumerate(alike):
            found = {column: getattr(tests, column)[k] for column in _COLUMNS}
            selected = adjusted[test] <= method.resampling.alpha
            verdict = {"pvalue_adjusted": adjusted[test], "selected": selected}
            records.append(_record(results, test, name, found) | verdict)
            order.append(test)
    table = table_of([records[k] for k in np.argsort(order, kind="stable")])
    last = ["n_samples", "note"]
    return table[[*table.columns.drop(last), *last]]


def _record(results: pd.DataFrame, test: int, name: str, found: dict[str, Any]) -> dict[str, Any]:
    labels = {key: results[key].iloc[test] for key in ("feature", "components")}
    return labels | {"variant": name} | found


def _check_size(study: Study, places: IntArray) -> None:
    spec, n_controls = study.method.spec, len(study.data.controls)
    once = per_draw = 0.0
    for row in study.results.iloc[places].dropna(subset="lags").itertuples():
        order, series = int(row.lags) + max(_OTHER_ORDERS), range(spec.n_series(n_controls))
        per_draw += seconds_per_draw(row.n_samples, [Test(row.components, order, tuple(series))])
        longer = spec._replace(lags=order, components=(row.components,))
        once += 2e-3 + seconds_per_test(row.n_samples, n_controls, longer)
    remedy = "Name fewer features"
    check_time(len(_KINDS) * once, 1, "robustness()", remedy)
    seconds = len(_KINDS) * per_draw
    study.method.resampling.check_size(seconds, len(places), study.workers, f"{remedy}. ")


def _run(study: Study, samples: list[Any]) -> WaldTests:
    family = int(study.results["pvalue"].notna().sum())
    resampling = study.method.resampling._replace(family=family)
    with collect_warnings(mute=True):  # the fit has given them
        return study.run(samples, resampling)


def _tested(study: Study, hypothesis: Hypothesis) -> Iterator[tuple[int, Components, int]]:
    """The place, the components and the order of each test that the fit could run."""
    for place in study.rows_of(hypothesis).tolist():
        row = study.results.iloc[place]
        if not np.isnan(row["statistic"]):
            yield place, row["components"], int(row["lags"])


def _other_orders(lags: int) -> Iterator[tuple[str, str, int]]:
    for shift in _OTHER_ORDERS:
        if lags + shift >= 1:
            yield f"order {shift:+}", f"lags={lags + shift}", lags + shift


def _variants(study: Study, hypotheses: Sequence[Hypothesis]) -> Iterator[Variant]:
    for hypothesis, sample in zip(hypotheses, study.samples(hypotheses), strict=True):
        for place, components, lags in _tested(study, hypothesis):
            for kind, name, order in _other_orders(lags):
                yield Variant(place, kind, name, study.at(sample, components, order))
            fitted = study.at(sample, components, lags)
            for name, half in zip(_HALVES, study.halves(fitted), strict=True):
                yield Variant(place, name, name, half)
            for names, rest in study.without_influential(hypothesis, fitted):
                yield Variant(place, f"without {len(names)}", f"without {listing(names)}", rest)
