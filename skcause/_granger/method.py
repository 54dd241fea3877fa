"""The Granger test behind the protocol."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._data.dataset import Dataset, Hypothesis, Pair
from .._inference.records import Decision, Evidence, HeldOut, Interpretation, MethodInfo
from .._inference.windows import Windows
from .._runtime.parallel import Workers, one_thread
from . import wording
from .numerics.forecast import forecast_errors
from .numerics.model import VarSpec
from .resampling import Resampling
from .rolling import run_windows
from .static import observe_pairs, run_static
from .wald_tests import WaldTests


@dataclass(frozen=True)
class GrangerMethod:
    model: VarSpec
    resampling: Resampling

    @property
    def info(self) -> MethodInfo:
        model = self.model
        order = f"lags={model.lags!r}"
        if isinstance(model.lags, str) and model.max_lags is not None:
            order = f"max_lags={model.max_lags}"
        return MethodInfo(
            title=wording.TITLE,
            null=wording.NULL,
            ordered=True,
            claim=wording.claim,
            keys=wording.KEYS,
            inference=self.resampling.description,
            window_inference="a wild bootstrap" if self.resampling.n_resamples else "Bonferroni",
            name=f"the Granger test with {order}, extra_lags={model.extra_lags}",
            layout=wording.LAYOUT,
            shown=wording.SHOWN,
            chart=wording.CHART,
        )

    def min_samples(self, n_controls: int) -> int:
        return self.model.rows_needed(n_controls)

    def test(self, data: Dataset, hypotheses: Sequence[Hypothesis], workers: Workers) -> Evidence:
        with one_thread():
            return run_static(data.pairs(hypotheses), self.model, self.resampling, workers)

    def scan(
        self,
        data: Dataset,
        hypotheses: Sequence[Hypothesis],
        windows: Sequence[Windows],
        workers: Workers,
    ) -> Evidence:
        pairs = data.pairs(hypotheses)
        with one_thread():
            return run_windows(pairs, windows, self.model, self.resampling, workers)

    def interpret(
        self,
        data: Dataset,
        hypotheses: Sequence[Hypothesis],
        evidence: Evidence,
        decision: Decision,
    ) -> Interpretation:
        return Interpretation(attributes={"bootstrap_distribution_": evidence.details})

    def observe(self, pairs: Sequence[Pair]) -> WaldTests:
        """The tests without their draws."""
        return observe_pairs(pairs, self.model, self.resampling.alpha, Workers(1))

    def score(self, held_out: HeldOut) -> float:
        trained, new = (
            each.pair(held_out.hypothesis) for each in (held_out.training, held_out.new)
        )
        weights = held_out.weights[new.positions()]
        # Squares of very large or small numbers would leave the range of floats.
        _, exponent = np.frexp(np.abs(trained.stacked()).max(axis=1, keepdims=True))
        old_rows, new_rows = (np.ldexp(each.stacked(), -exponent) for each in (trained, new))
        skills = []
        for test in filter(None, self.observe([trained]).regression):
            errors, moves = forecast_errors(old_rows, new_rows, held_out.follows, test, self.model)
            shares = weights[len(weights) - len(errors) :]
            if (baseline := shares @ moves**2) > 0:
                skills.append(1 - shares @ errors**2 / baseline)
        return float(np.mean(skills)) if skills else 0.0
