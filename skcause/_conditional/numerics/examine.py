"""What is reported of each feature, once the model is chosen."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from .design import Design
from .explain import explain, is_spanned, near_duplicates, own_past
from .final import FinalTest
from .levels import Pull
from .offsets import find_offset
from .problem import Model, Problem, Term, is_interaction, lags_of, without
from .same_row import needed_same_row_series
from .search import first_least

_CLEAR = np.log(0.01)
_RIVAL = np.log(3)  # the ratio of p-values within which the data hardly prefers a feature

Status = Literal["tested", "exact", "few_rows", "constant", "spanned", "no_room"]


@dataclass(frozen=True)
class Finding:
    """One feature's result. The lags, shape and effect are its best, significant or not."""

    status: Status
    n_rows: int
    log_pvalue: float = np.nan
    least_pvalue: float = np.nan  # of its F tests, with no correction
    lags: tuple[int, ...] = ()
    nonlinear: bool = False
    effect: float = np.nan
    strength: float = np.nan  # the share that it explains of what the target's own past leaves
    only_given: tuple[int, ...] = ()  # the series at lag 0 without which its lags show no link
    partners: tuple[int, ...] = ()  # the series that it interacts with
    twins: tuple[int, ...] = ()
    rivals: tuple[int, ...] = ()
    offsets: tuple[int, ...] = ()  # the later drivers that it only corrects
    pvalue_alone: float = np.nan
    explained_by: tuple[int, ...] = ()


class Examiner:
    def __init__(self, test: FinalTest, model: Model, target: int) -> None:
        self.test, search = test, test.search
        self.search, self.model, self.target = search, model, target
        self.design: Design = search.design
        self.problem: Problem = search.problem
        self.members = set(search.members(model))
        self.spanned = is_spanned(search.fit(self.problem.forced - {Term("factors")}))
        self.alone, self.explained_by = explain(search, model, target)
        self.total = float(search.fit(own_past(model, target)).rss.trace())
        self.shadows = test.shadows(model)
        self.twins: dict[int, tuple[int, ...]] = {}
        for member in sorted(self.members):
            close = near_duplicates(self.design, member, lags_of(model, member)[0])
            for other in close:
                if self.problem.features[other] and not self.spanned[other]:
                    self.twins[member] = (*self.twins.get(member, ()), other)
                    if other not in self.members:
                        self.twins[other] = (*self.twins.get(other, ()), member)

    def finding(self, series: int, n_rows: int) -> Finding:
        problem = self.problem
        if not problem.features[series]:
            return Finding("few_rows", n_rows)
        if self.spanned[series]:
            return Finding("spanned" if problem.basis.line(series).any() else "constant", n_rows)
        others = without(self.model, series) if series in self.members else self.model
        log_pvalue, terms = self.test(self.model, series)
        scores = self.search.fit(others).scan[series]
        nonlinear = terms[-1].kind == "bumps" and log_pvalue < _CLEAR
        allowed = np.flatnonzero(problem.allowed[series])
        lag = terms[0].lag if nonlinear else problem.lags[allowed[first_least(scores[allowed])]]
        lags = lags_of(self.model, series) if series in self.members else (lag,)
        finding = Finding(
            status="tested",
            n_rows=n_rows,
            log_pvalue=log_pvalue,
            least_pvalue=float(np.exp(min(scores.min(), 0))),
            lags=lags,
            nonlinear=nonlinear,
            effect=self._effect(series, lags, others),
            strength=self._strength(series, problem.lags.index(lag), nonlinear),
            twins=self.twins.get(series, ()),
            pvalue_alone=float(self.alone[series]),
            explained_by=self.explained_by[series],
        )
        if series in self.shadows:
            log_pvalue, better = self.shadows[series]
            better = better or finding.explained_by
            return replace(finding, log_pvalue=log_pvalue, explained_by=better)
        return self._as_member(finding, series, others) if series in self.members else finding

    def _as_member(self, finding: Finding, series: int, others: Model) -> Finding:
        own = sorted(self.model - others)
        products = filter(is_interaction, own)
        sides = {side for term in products for side in (term.series, term.partner)}
        offset = find_offset(self.search, self.model, series)
        return replace(
            finding,
            status="exact" if self.search.fit(self.model).is_exact else "tested",
            log_pvalue=max(finding.log_pvalue, offset.log_pvalue),
            nonlinear=self._is_curved(own),
            partners=tuple(sorted(sides - {series})),
            rivals=tuple(
                each for each in self._rivals(series, others) if each not in finding.twins
            ),
            offsets=offset.drivers,
            only_given=needed_same_row_series(self.search, self.model, series),
        )

    def with_level(self, finding: Finding, pull: Pull, is_member: bool) -> Finding:
        """Where a feature's level shows more than its changes do, the level is reported."""
        if not pull.log_pvalue < finding.log_pvalue:
            return finding
        strength = max(finding.strength, pull.sum_of_squares / self.total)
        finding = replace(
            finding, log_pvalue=pull.log_pvalue, strength=strength, explained_by=(), offsets=()
        )
        if finding.nonlinear or finding.partners:
            return finding
        basis = self.problem.basis
        effect = np.nan
        if basis.is_numeric(self.target):
            effect = pull.slope * float(basis.scale[self.target])
        # A change at lag 0 is no part of the level's effect, and stays a link of its own.
        lags = (0,) * (0 in finding.lags and is_member) + (self.problem.first_lag,)
        return replace(finding, lags=lags, effect=effect)

    def _strength(self, series: int, lag_number: int, nonlinear: bool) -> float:
        """Return the share explained by a member's terms, or by an outsider's best block."""
        if series in self.members:
            return self.search.gain(self.model, series) / self.total
        fit = self.search.fit(self.model)
        share = fit.sums[0][series, lag_number + nonlinear * len(self.problem.lags)]
        return float(share / len(fit.rss) * max(fit.rss.trace(), 0.0) / self.total)

    def _rivals(self, series: int, others: Model) -> list[int]:
        """The outsiders that would do almost as well in a member's place, and add nothing to it."""
        search = self.search
        instead, beside = (
            (search.fit(model).scan + search.blocks.costs).min(axis=1)
            for model in (others, self.model)
        )
        own = search.best(self.model, series).log_pvalue
        close = self.problem.features & (instead < min(own + _RIVAL, _CLEAR)) & (beside > own / 2)
        return [each for each in np.flatnonzero(close).tolist() if each not in self.members]

    def _is_curved(self, own: list[Term]) -> bool:
        """Whether a member's nonlinear terms pass a robust test of their own."""
        if any(map(is_interaction, own)):
            return True
        curves = [term for term in own if term.kind in ("bumps", "product")]
        rest = self.model - {term for term in own if term.kind not in ("line", "excess")}
        level = _CLEAR - np.log(self.problem.allowed[own[0].series].sum())
        return any(self.search.confirm(rest, [term]) < level for term in curves)

    def _effect(self, series: int, lags: tuple[int, ...], others: Model) -> float:
        """The sum of the slopes at these lags, in the units in which the series were tested."""
        problem, fit = self.problem, self.search.fit(others)
        basis = problem.basis
        if not basis.is_numeric(series) or len(problem.response) > 1:
            return np.nan
        if series in self.members:
            lines = [Term("line", series, lag) for lag in lags]
            fit = self.search.fit(others.union(self.search.with_excess(lines)))
            mine = np.isin(fit.places, self.design.places(lines))
            slope = fit.coefficients[mine, 0].sum()
        else:
            place = (basis.place[series][1], problem.lags.index(lags[0]), 0, 0)
            moments = fit.moments()[0]
            if moments.within[place] <= self.design.tolerance:
                return np.nan
            slope = moments.response[place] / moments.within[place]
        unit = basis.scale[self.target] if basis.is_numeric(self.target) else 1.0
        return float(slope) * (float(unit) / float(basis.scale[series]))
