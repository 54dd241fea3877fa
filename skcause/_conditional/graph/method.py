"""The graph behind the protocol: order the series, test each target, and judge the directions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from ..._data.dataset import Dataset, Hypothesis
from ..._inference.records import Decision, Evidence, Interpretation, MethodInfo, texts
from ..._runtime.parallel import Workers
from ..evidence import gather
from ..method import ConditionalMethod
from ..numerics.drivers import Query
from ..remarks import remarks_on_form
from ..screen import Screen, prepare_screen
from .knowledge import Knowledge
from .within_row import WithinRow
from .wording import describe, remarks_on_search


@dataclass(frozen=True)
class GraphMethod:
    conditional: ConditionalMethod
    knowledge: Knowledge
    same_row: bool
    min_strength: float

    @property
    def info(self) -> MethodInfo:
        return describe(self.conditional.info, self.same_row)

    def min_samples(self, n_controls: int) -> int:
        return self.conditional.min_samples(n_controls)

    def test(self, data: Dataset, hypotheses: Sequence[Hypothesis], workers: Workers) -> Evidence:
        options = replace(self.conditional.options, same_row=self.same_row)
        pairs = [Hypothesis(*pair) for pair in permutations(data.features, 2)]
        prepared = prepare_screen(data, pairs, options, workers)
        order = None
        if self.same_row:
            order = WithinRow(data, prepared, self.knowledge, self.min_strength, workers.verbose)
        queries = [
            Query(
                target,
                features=tuple(np.flatnonzero(self.knowledge.allowed[:, target]).tolist()),
                same_row=order.candidates(target) if order else frozenset(),
                min_strength=self.min_strength,
                keep=frozenset(np.flatnonzero(self.knowledge.required[:, target]).tolist()),
            )
            for target in dict.fromkeys(each.target for each in hypotheses)
        ]
        screen = prepared.run(queries, workers)
        evidence = gather(data, hypotheses, screen, options, check_colliders=False)
        return replace(
            evidence,
            eligible=evidence.tested & _in_models(screen, hypotheses),
            remarks=(
                *remarks_on_form(data, screen.form, data.features[0]),
                *remarks_on_search(screen, options, self.min_strength),
            ),
            details=(screen, order),
        )

    def interpret(
        self,
        data: Dataset,
        hypotheses: Sequence[Hypothesis],
        evidence: Evidence,
        decision: Decision,
    ) -> Interpretation:
        screen, order = evidence.details
        required = self.knowledge.required[tuple(np.transpose(hypotheses))] & evidence.tested
        direction = texts(np.select([required, decision.selected], ["given", "time"], "").tolist())
        at_lag_0 = np.array([0 in lags for lags in evidence.columns["lags"]])
        if open_links := np.flatnonzero(at_lag_0 & (direction == "time")).tolist():
            direction[open_links] = order.directions([hypotheses[each] for each in open_links])
        selected, explained_by = (
            required | decision.selected,
            evidence.columns["explained_by"].copy(),
        )
        for link in np.flatnonzero(selected):
            explained_by[link] = ()
        return Interpretation(
            selected=selected,
            columns={"direction": direction, "explained_by": explained_by},
            attributes={
                "lags_": [0] * self.same_row + list(screen.lags),
                "differenced_": [data.names[each] for each in sorted(screen.form.differenced)],
            },
        )


def _in_models(screen: Screen, hypotheses: Sequence[Hypothesis]) -> list[bool]:
    """Whether each feature stayed in its target's model, when the weak ones had been dropped."""
    members = {
        (screen.series[place], target)
        for target, drivers in screen.drivers.items()
        for place in drivers.members
    }
    return [each in members for each in hypotheses]
