"""Signs that a Granger test's verdict misleads, each with its remedy."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from .._data.dataset import Dataset
from .._profile.numerics.thresholds import CHUNK
from .._runtime.messages import listing, warn
from .._runtime.parallel import Workers
from .._runtime.types import FloatArray
from .checks import fitted_test, var_residuals
from .numerics import diagnostics
from .numerics.growth import grows_exponentially
from .numerics.order import PRETEST_LEVEL
from .numerics.partial_sums import Components
from .numerics.prepare import prepare_batch
from .numerics.samples import ProductSamples
from .numerics.wald import run_tests
from .pairs import TimedPair
from .resampling import Resampling
from .static import alike_pairs, observe_pairs, run_static, stacked

_SAME: tuple[Components, ...] = ("pos->pos", "neg->neg")
_INVERSE: tuple[Components, ...] = ("pos->neg", "neg->pos")
CLEAR_CHANGE = 3.0  # the factor by which a statistic must change for a verdict to be fragile
MOST_CHECKED = 20  # tests for each caution, which bounds the cost in a wide screen


class ResultRow(NamedTuple):
    """What the cautions need of a row of results."""

    feature: str
    components: Components
    lags: float
    other_lags: float
    statistic: float
    critical_value: float
    pvalue_asymptotic: float
    selected: bool


def result_rows(results: pd.DataFrame) -> list[ResultRow]:
    columns = (results[name].tolist() for name in ResultRow._fields)
    return [ResultRow(*row) for row in zip(*columns, strict=True)]


def advise_logs(pairs: Sequence[TimedPair]) -> None:
    """Warn of pairs whose series both grow exponentially: it takes two to make a false link."""
    grows: dict[tuple[str, int], bool] = {}
    names = []
    for pair in pairs:
        if pair.spec.input_type != "levels" or not pair.testable:
            continue
        target = pair.target_name, pair.n_samples
        if target not in grows:
            grows[target] = grows_exponentially(pair.series[0])
        if grows[target] and grows_exponentially(pair.series[-1]):
            names += [pair.target_name, pair.feature_name]
    if names:
        warn(
            f"The series {listing(names)} grow or shrink exponentially, so their changes do too, "
            "and unrelated series then seem linked. Advice: Take logs first, as with np.log."
        )


def advise_exogenous(data: Dataset) -> None:
    """Warn of an event's dummy among the controls, whose lags miss the event's own row."""
    series = list(data.timeline.series(data.n_rows).values())
    dummies = [data.names[j] for j in data.controls if _marks_an_event(data.values[j], series)]
    if dummies:
        warn(
            f"The control {listing(dummies)} marks one or two rows, like the dummy of an event. A "
            "control enters by its lags only, so that row is not held fixed. Advice: Name it in "
            "exogenous."
        )


def _marks_an_event(values: FloatArray, series: Sequence[slice]) -> bool:
    marked = ~np.isnan(values) & (values != 0)
    if len(values) < 20 * len(series) or not (values[marked] == 1).all():
        return False
    return 1 <= max(int(marked[rows].sum()) for rows in series) <= 2


def point_to_inverse_links(pairs: Sequence[TimedPair], seed: int) -> list[str]:
    """Return a hint where opposite moves are linked, and the fit's components cannot show it.

    These further tests hold the target's whole past fixed, whatever the fit does.
    """
    run = pairs[0].spec.components
    missing = tuple(each for each in _INVERSE if each not in run)
    if not missing or not set(run) & set(_SAME):
        return []
    testable = [pair for pair in pairs if not pair.obstacle()]
    level = PRETEST_LEVEL / max(len(missing) * len(testable), 1)
    candidates = [
        testable[number].with_spec(components=(components,), other_lags="auto")
        for number, components in _significant(testable, missing, level)
    ]
    if not candidates:
        return []
    tests = observe_pairs(candidates, level, Workers(1))
    inverse = np.flatnonzero(tests.effect < -tests.effect_se)
    strongest = inverse[np.argsort(-tests.strength[inverse], kind="stable")][:MOST_CHECKED]
    if not (suspects := [candidates[number] for number in strongest]):
        return []
    # An outlier or shared volatility can pass the asymptotic test, so a few draws must agree.
    drawn = run_static(suspects, Resampling("wild", 199, PRETEST_LEVEL, None, seed), Workers(1))[0]
    names = [suspects[number].feature_name for number in drawn.pair[drawn.pvalue <= PRETEST_LEVEL]]
    if not names:
        return []
    suggestion = ", ".join(f'"{each}"' for each in _INVERSE)
    return [
        f"The data point to an inverse link from {listing(names)}, which these components can "
        f'miss. Advice: Try components=[{suggestion}], or "all".'
    ]


def _significant(
    pairs: Sequence[TimedPair], wanted: Sequence[Components], level: float
) -> Iterator[tuple[int, Components]]:
    """Yield the pair's number and the components of each test with an asymptotic p-value so small.

    Every summary pays for this, so all components go into one batch, and nothing else is computed.
    """
    for alike in alike_pairs(pairs, range(len(pairs))):
        size = max(CHUNK // (len(wanted) * pairs[alike[0]].series.size), 1)
        for part in np.split(np.array(alike), range(size, len(alike), size)):
            changes, spec, terms = stacked([pairs[number] for number in part])
            for members, batch in prepare_batch(changes, spec._replace(other_lags="auto"), terms):
                outcome = run_tests(batch.joined_samples(wanted, ProductSamples), batch.spec)
                small = chdtrc(outcome.lags, outcome.statistic) <= level
                for which, sample in np.argwhere(small.reshape(len(wanted), -1)).tolist():
                    yield part[members][sample], wanted[which]


def check_autocorrelation(pairs: Sequence[TimedPair], rows: Sequence[ResultRow]) -> list[str]:
    """Return a caution where the VAR behind a verdict has autocorrelated residuals.

    `rows` are those of the results. Of several features, only selected tests are checked.
    """
    count = len(pairs[0].spec.components)
    checked = [
        (number // count, row)
        for number, row in enumerate(rows)
        if row.selected or (len(pairs) == 1 and not np.isnan(row.statistic))
    ]
    checked = sorted(checked, key=lambda each: each[1].pvalue_asymptotic)[:MOST_CHECKED]
    samples = {owner: pairs[owner].prepared() for owner in {owner for owner, _ in checked}}
    failed = []
    for owner, row in checked:
        sample = samples[owner]
        test = fitted_test(sample, row.components, int(row.lags), int(row.other_lags))
        pvalue = diagnostics.autocorrelation(*var_residuals(sample, test), 1, sample.terms)[1]
        if pvalue * len(checked) <= PRETEST_LEVEL:
            failed.append(f"{row.feature} {row.components} (p = {pvalue:.2g})")
    if not failed:
        return []
    return [
        f"The VAR's residuals are autocorrelated for {listing(failed, 4)}, so its order may be too "
        'short and the verdict unreliable. Advice: Raise lags or try lags="aic"; see diagnostics().'
    ]
