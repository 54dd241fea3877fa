"""What a summary says of the choices that a fit made from its data."""

from collections.abc import Sequence

import numpy as np

from .._runtime.messages import listing
from .numerics.partial_sums import DETERMINISTIC
from .numerics.spec import VarSpec
from .pairs import TimedPair
from .wald_tests import WaldTests


def remarks_on(pairs: Sequence[TimedPair], tests: WaldTests, spec: VarSpec) -> tuple[str, ...]:
    run = tests.take(np.flatnonzero(tests.tested))
    if not len(run):
        return ()
    found = [_on_lags(run, spec), *_on_seasons(pairs), _on_terms(run, spec)]
    if spec.deterministic == "auto":
        chosen = [DETERMINISTIC[each] or "no drift" for each in np.unique(run.deterministic)]
        found.append(f"Tests on the changes chose {' or '.join(chosen)} for the components.")
    if spec.covariance == "hc3":
        found.append("The Wald statistic has the HC3 covariance.")
    return tuple(remark for remark in found if remark)


def _on_lags(tests: WaldTests, spec: VarSpec) -> str:
    if isinstance(spec.lags, int):
        return f"The tests cover {spec.lags} lag(s); a longer delay needs more lags."
    most = " to ".join(map(str, dict.fromkeys([tests.searched.min(), tests.searched.max()])))
    return f"{spec.lags.upper()} searched up to {most} lag(s); a longer delay needs max_lags."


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


def _on_terms(tests: WaldTests, spec: VarSpec) -> str:
    terms = ["a linear trend"] if spec.trend else []
    if tests.fourier.any():
        frequencies = " or ".join(map(str, np.unique(tests.fourier)))
        terms.append(f"Fourier terms of frequency {frequencies}")
    held = f"Each equation holds {' and '.join(terms)}." if terms else ""
    if spec.fourier == "auto" and not tests.fourier.any():
        return f"{held} {spec.criterion.upper()} chose no Fourier terms.".strip()
    return held
