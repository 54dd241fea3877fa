"""Signs that a Granger test's verdict misleads, each with its remedy."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._data.dataset import Dataset
from .._runtime.messages import listing, warn
from .._runtime.parallel import Workers
from .._runtime.types import FloatArray
from .checks import var_residuals
from .numerics import diagnostics
from .numerics.growth import grows_exponentially
from .numerics.partial_sums import Components
from .pairs import TimedPair
from .resampling import Resampling
from .static import observe_pairs, run_static

_SAME: tuple[Components, ...] = ("pos->pos", "neg->neg")
_INVERSE: tuple[Components, ...] = ("pos->neg", "neg->pos")
_POINTER_LEVEL = 0.02  # over all the further tests
_LEVEL = 0.05  # of the test for autocorrelation, over all the VARs that are checked
_FEW_TESTS = 6  # up to which every test's VAR is checked
_MOST_CHECKED = 20


def advise_logs(pairs: Sequence[TimedPair]) -> None:
    """It takes two series that grow by rates to make a false link."""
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
    """An event's dummy among the controls is split and lagged, and misses the event's own row."""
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


def _with_one_test(pair: TimedPair, components: Components) -> TimedPair:
    return pair._replace(spec=pair.spec._replace(components=(components,)))


def point_to_inverse_links(pairs: Sequence[TimedPair], seed: int) -> list[str]:
    """Where the components of the fit cannot see, or cannot name, a link between opposite moves."""
    run = pairs[0].spec.components
    missing = tuple(each for each in _INVERSE if each not in run)
    if not missing or not set(run) & set(_SAME):
        return []
    others = [
        pair._replace(spec=pair.spec._replace(components=missing, other_lags="auto"))
        for pair in pairs
    ]
    tests = observe_pairs(others, _LEVEL, Workers(1))
    level = _POINTER_LEVEL / max(int(tests.tested.sum()), 1)
    inverse = np.flatnonzero((tests.pvalue <= level) & (tests.effect < -tests.effect_se))
    strongest = inverse[np.argsort(-tests.strength[inverse], kind="stable")][:_MOST_CHECKED]
    if not len(strongest):
        return []
    # An outlier or shared volatility can pass the asymptotic test, so a few draws must agree.
    suspects = [_with_one_test(others[tests.pair[k]], tests.components[k]) for k in strongest]
    drawn = run_static(suspects, Resampling("wild", 199, _LEVEL, None, seed), Workers(1))[0]
    names = [suspects[number].feature_name for number in drawn.pair[drawn.pvalue <= _POINTER_LEVEL]]
    if not names:
        return []
    suggestion = ", ".join(f'"{each}"' for each in _INVERSE)
    return [
        f"The data point to an inverse link from {listing(names)}, which these components can "
        f'miss. Advice: Try components=[{suggestion}], or "all".'
    ]


def check_autocorrelation(pairs: Sequence[TimedPair], results: pd.DataFrame) -> list[str]:
    """Of the VARs behind the verdicts that a summary spells out."""
    tested = results[results["statistic"].notna()]
    spoken = tested if len(results) <= _FEW_TESTS else tested[tested["selected"]]
    spoken = spoken.nsmallest(_MOST_CHECKED, "pvalue_asymptotic")
    by_name = {pair.feature_name: pair for pair in pairs}
    failed = []
    for row in spoken.itertuples():
        pair = by_name[row.feature]
        alone = _with_one_test(pair, row.components)
        (test,) = observe_pairs([alone], _LEVEL, Workers(1)).regression
        if test is not None:
            sample = pair.prepared()
            residuals = var_residuals(sample, test._replace(lags=int(row.lags)))
            pvalue = diagnostics.autocorrelation(*residuals, 1, sample.terms)[1]
            if pvalue * len(spoken) <= _LEVEL:
                failed.append(f"{row.feature} {row.components} (p = {pvalue:.2g})")
    if not failed:
        return []
    return [
        f"The VAR's residuals are autocorrelated for {listing(failed, 4)}, so its order may be too "
        'short and the verdict unreliable. Advice: Raise lags or try lags="aic"; see diagnostics().'
    ]
