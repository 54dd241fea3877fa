"""What a summary says of the choices that a fit made from its data."""

from collections.abc import Sequence

import numpy as np

from .._runtime.messages import listing
from .numerics.partial_sums import DETERMINISTIC, SYMMETRIC
from .numerics.spec import VarSpec
from .pairs import TimedPair
from .wald_tests import WaldTests

_PUBLISHED_MODEL = (
    "Caution: This is the published model, which holds only one component of the target fixed, so "
    "a feature that merely moves with the target can seem to lead it. Advice: Confirm a finding "
    'with the defaults, bootstrap="wild" and n_resamples="auto".'
)


def remarks_on(pairs: Sequence[TimedPair], tests: WaldTests, spec: VarSpec) -> tuple[str, ...]:
    run = tests.take(np.flatnonzero(tests.tested))
    if not len(run):
        return ()
    found = [_on_lags(run, spec), *_on_other_component(run, spec), *_on_seasons(pairs)]
    if spec.deterministic == "auto":
        found.append(_on_deterministic(run))
    if spec.trend:
        found.append("Each equation holds a linear trend.")
    if spec.fourier:
        found.append(_on_fourier(run, spec))
    if spec.covariance == "hc3":
        found.append("The Wald statistic has the HC3 covariance.")
    return tuple(found)


def _on_lags(tests: WaldTests, spec: VarSpec) -> str:
    longest = int(tests.searched.max())
    lags = f"lags 1 to {longest}" if longest > 1 else "lag 1 only"
    if isinstance(spec.lags, int):
        return f"The tests cover {lags}. Advice: For a longer delay, raise lags."
    fewer = ", or fewer with fewer rows" if tests.searched.min() < longest else ""
    searched = f"{spec.lags.upper()} searched {lags}{fewer}"
    return f"{searched}. Advice: For a longer delay, raise max_lags."


def _on_other_component(tests: WaldTests, spec: VarSpec) -> list[str]:
    asymmetric = tests.components != SYMMETRIC
    if not asymmetric.any():
        return []
    if not spec.other_lags:
        return [_PUBLISHED_MODEL]
    if not (held := tests.other_lags > 0).any():
        return []
    which = "" if held[asymmetric].all() else ", where it helps to predict the tested one"
    return [f"The past of the target's other component is held fixed too{which}."]


def _on_seasons(pairs: Sequence[TimedPair]) -> list[str]:
    users: dict[str, list[TimedPair]] = {}
    for pair in pairs:
        for cycle in pair.cycles:
            users.setdefault(cycle.name, []).append(pair)
    remarks = []
    for name, own in users.items():
        which = f" of {listing(pair.feature_name for pair in own)}" if len(own) < len(pairs) else ""
        remarks.append(f"The tests{which} allow for a fixed seasonal pattern by {name}.")
    return remarks


def _on_deterministic(tests: WaldTests) -> str:
    first, *others = np.unique(tests.deterministic)
    if others:
        return "Tests on the changes chose between no drift, drift and trend for each pair."
    return f"Tests on the changes chose {DETERMINISTIC[first] or 'no drift'} for the components."


def _on_fourier(tests: WaldTests, spec: VarSpec) -> str:
    if spec.fourier != "auto":
        return f"Each equation holds Fourier terms of frequency {spec.fourier}."
    first, *others = np.unique(tests.fourier)
    chosen = f"Fourier terms of frequency {first}" if first else "no Fourier terms"
    if others:
        chosen = "the Fourier terms of each pair"
    return f"{spec.criterion.upper()} chose {chosen}."
