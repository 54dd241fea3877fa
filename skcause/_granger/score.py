"""The skill of a fitted Granger test's equations on held-out rows."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from .._data.dataset import Dataset
from .._data.timeline import Timeline
from .._inference.records import HeldOut
from .._profile.cycles import Cycle, Seasons, continue_cycle
from .._runtime.parallel import Workers
from .._runtime.types import BoolArray, FloatArray, IntArray
from .numerics.forecast import Forecaster
from .numerics.partial_sums import DETERMINISTIC
from .numerics.spec import VarSpec, binary_exponents
from .pairs import TimedPair, series_of, terms_of
from .seasons import SeasonChoice
from .static import observe_pairs
from .wald_tests import WaldTests


def mean_skill(losses: Iterable[FloatArray]) -> float:
    """Return the mean of one minus the squared error over that of a forecast of no change."""
    skills = [1 - loss / baseline for loss, baseline in losses if baseline > 0]
    return float(np.mean(skills)) if skills else 0.0


def forecast_losses(
    held_out: HeldOut, spec: VarSpec, seasons: Seasons, cycles: Collection[str]
) -> dict[str, FloatArray]:
    """Return, for each of the components, its equation's squared error and that of no change.

    The unit is the root mean square of the target's changes in training. `cycles` names the
    seasonal patterns to allow for.
    """
    trained, ahead, new_rows = _stretches(held_out, spec, seasons, cycles)
    tests = observe_pairs([trained], 0.5, Workers(1))
    tests = tests.at_orders(_fitted_orders(tests, held_out.results))
    losses = {}
    for number in np.flatnonzero(tests.tested):
        forecaster = Forecaster(
            trained.series,
            trained.terms,
            tests.regression[number],
            spec,
            DETERMINISTIC[tests.deterministic[number]],
            tests.fourier[number],
        )
        errors, moves = forecaster.errors(ahead.series, ahead.terms)
        count = min(len(errors), len(new_rows))
        weights = held_out.weights[new_rows[len(new_rows) - count :]]
        errors, moves = errors[len(errors) - count :], moves[len(moves) - count :]
        unit = np.mean(trained.changes[0] ** 2)
        losses[tests.components[number]] = np.array([errors**2, moves**2]) @ weights / unit
    return losses


def _fitted_orders(tests: WaldTests, results: pd.DataFrame) -> FloatArray:
    """Return the order that the fit reported for each test; NaN if that was on other rows."""
    last = results.drop_duplicates("components", keep="last").set_index("components")
    last = last.loc[tests.components]
    return np.where(last["n_samples"] == tests.n_samples, last["lags"], np.nan)


def _stretches(
    held_out: HeldOut, spec: VarSpec, seasons: Seasons, cycles: Collection[str]
) -> tuple[TimedPair, TimedPair, IntArray]:
    """Return the training rows, the new rows with their known past, and the new rows' places."""
    training, past, new = held_out.training, held_out.past, held_out.new
    # A window follows the whole sample's choice of seasons.
    known = past if held_out.follows else training
    choice = SeasonChoice.named(known, cycles)
    parts = [(training, known.n_rows - training.n_rows), (new, past.n_rows)]
    parts.insert(1, parts[0] if held_out.follows else (past, 0))
    codes = [_codes(cycle, known, parts) for cycle in choice.cycles]

    # As one table, the parts get the same indicators for their classes.
    values = np.hstack([part.values for part, _ in parts])
    joined = replace(training, values=values, index=pd.RangeIndex(values.shape[1]))
    pair = replace(joined, timeline=Timeline()).pair(held_out.hypothesis)
    rows, series = pair.positions(), series_of(pair, joined)
    is_training = rows < training.n_rows
    # Squares of very large or small numbers would leave the range of floats.
    series = np.ldexp(series, -binary_exponents(series[:, is_training]))

    def stretch(mask: BoolArray) -> TimedPair:
        own = [each[rows[mask]] for each in codes]
        terms = terms_of(pair.exogenous[:, mask], choice.cycles, own, spec)
        sized = spec._replace(n_given=terms.width)
        return TimedPair(pair.feature_name, pair.target_name, series[:, mask], terms, sized)

    first_new = values.shape[1] - new.n_rows
    return stretch(is_training), stretch(~is_training), rows[rows >= first_new] - first_new


def _codes(cycle: Cycle, known: Dataset, parts: Sequence[tuple[Dataset, int]]) -> IntArray:
    """Return the seasons of the parts' rows. Each part comes with the count of rows before it."""
    return np.concatenate([continue_cycle(cycle, known, *part) for part in parts])
