"""What is reported of each feature, once the model is chosen."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from .cancellation import find_cancellation
from .duplicates import are_near_duplicates, collinear_series
from .error_correction import ErrorCorrectionTerm
from .explain import explain
from .feature_tests import FeatureTests
from .problem import STRAIGHT_KINDS, Model, Term, is_interaction, lags_of, own_past, without
from .same_row import needed_same_row_series
from .search import first_argmin
from .thresholds import LOG_CLEAR

_LOG_RIVAL = np.log(3)  # the ratio of p-values within which the data hardly prefers a feature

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
    missing_lags: tuple[int, ...] = ()  # those at which its being missing helps
    only_missing: bool = False  # whether its values add nothing to that
    effect: float = np.nan  # the sum of the slopes at those lags
    same_row_effect: float = np.nan  # the slope at lag 0 alone, if that is among them
    strength: float = np.nan  # the share that it explains of what the target's own past leaves
    only_given: tuple[int, ...] = ()  # the series at lag 0 without which its lags show no link
    partners: tuple[int, ...] = ()  # the series that it interacts with
    twins: tuple[int, ...] = ()  # its near-duplicates, where it or they are members
    collinear: tuple[int, ...] = ()  # those that are such only given the fixed part
    rivals: tuple[int, ...] = ()  # the outsiders that would do almost as well
    cancelled_by: tuple[int, ...] = ()  # the later drivers through which its effect cancels
    pvalue_alone: float = np.nan  # given only the target's own past
    explained_by: tuple[int, ...] = ()


class FindingBuilder:
    """Does the work that all features share, and then gives the `finding` of each."""

    def __init__(self, tests: FeatureTests, model: Model, target: int) -> None:
        self.tests, self.search, self.model, self.target = tests, tests.search, model, target
        self.design, self.problem = self.search.design, self.search.problem
        self.members = set(self.search.members(model))
        self.total = float(self.search.fit(own_past(model, target)).rss.trace())
        self.explanations = explain(self.search, model, target)
        # Where a least strength is asked for, only members can be selected.
        self.retests = {} if self.search.min_gain else tests.retest_correlated_candidates(model)
        # A series is spanned if the controls and the fixed part leave nothing of it to test.
        ranks = self.search.fit(self.problem.forced - {Term("factors")}).explained[1]
        n_lags = len(self.problem.lags)
        self.spanned = np.delete(ranks, np.s_[n_lags : 2 * n_lags], axis=1).sum(axis=1) == 0
        self.twins: defaultdict[int, set[int]] = defaultdict(set)
        self.collinear: defaultdict[int, set[int]] = defaultdict(set)
        self.log_penalties = np.zeros(len(self.spanned))  # of outsiders that duplicate a member
        for member in self.members:
            self._find_duplicates(Term("linear", member, lags_of(model, member)[0]))

    def _find_duplicates(self, term: Term) -> None:
        for other, close in collinear_series(self.design, term.series, term.lag).items():
            if self.problem.features[other] and not self.spanned[other]:
                are_twins = are_near_duplicates(self.design, term, Term("linear", other, close.lag))
                pairs = self.twins if are_twins else self.collinear
                pairs[term.series].add(other)
                pairs[other].add(term.series)
                if other not in self.members and close.lag == term.lag:
                    self.log_penalties[other] = max(self.log_penalties[other], close.log_penalty)

    def finding(self, series: int, n_rows: int) -> Finding:
        """Return the result of a feature that is present in so many rows."""
        problem = self.problem
        if not problem.features[series]:
            return Finding("few_rows", n_rows)
        if self.spanned[series]:
            return Finding("spanned" if problem.basis.linear(series).any() else "constant", n_rows)
        is_member = series in self.members
        others = without(self.model, series) if is_member else self.model
        log_pvalue, terms = self.tests.test(self.model, series)
        log_pvalue = min(log_pvalue + self.log_penalties[series], 0.0)
        scores = self.search.fit(others).block_log_pvalues[series]
        if terms[-1].kind == "linear" or log_pvalue >= LOG_CLEAR:  # then report its best slope
            allowed = np.flatnonzero(problem.allowed[series])
            terms = self.search.blocks.terms(series, allowed[first_argmin(scores[allowed])])
        own = sorted(self.model - others) if is_member else terms
        lags = lags_of(frozenset(own), series)
        missing = tuple(term.lag for term in own if term.kind == "missing")
        only_missing = len(missing) == len(own)
        slopes = {} if only_missing else self._slopes(series, lags, others)
        finding = Finding(
            status="tested",
            n_rows=n_rows,
            log_pvalue=log_pvalue,
            least_pvalue=float(np.exp(min(scores.min(), 0))),
            lags=lags,
            nonlinear=terms[-1].kind == "curve",
            missing_lags=missing,
            only_missing=only_missing,
            effect=sum(slopes.values()) if slopes else np.nan,
            same_row_effect=slopes.get(0, np.nan),
            strength=self._strength(series, terms),
            twins=tuple(sorted(self.twins.get(series, ()))),
            collinear=tuple(sorted(self.collinear.get(series, ()))),
            pvalue_alone=float(self.explanations.pvalues_alone[series]),
            explained_by=self.explanations.explained_by[series],
        )
        if retest := self.retests.get(series):
            explained_by = retest.explained_by or finding.explained_by
            log_pvalue = max(log_pvalue, retest.log_pvalue)
            return replace(finding, log_pvalue=log_pvalue, explained_by=explained_by)
        return self._as_member(finding, series, own) if is_member else finding

    def with_level(self, finding: Finding, series: int, level: ErrorCorrectionTerm) -> Finding:
        """Return the finding on a feature's level, if that shows more than its changes do."""
        if not level.log_pvalue < finding.log_pvalue:
            return finding
        finding = replace(
            finding,
            log_pvalue=level.log_pvalue,
            strength=max(finding.strength, level.sum_of_squares / self.total),
            explained_by=(),
            cancelled_by=(),
        )
        if finding.nonlinear or finding.partners:
            return finding
        # A change at lag 0 is no part of the level's effect, and stays a link of its own.
        lags = (0,) * (0 in finding.lags and series in self.members) + (self.problem.first_lag,)
        effect = level.slope * float(self.problem.basis.scale[self.target])
        return replace(finding, lags=lags, effect=effect, only_missing=False)

    def _as_member(self, finding: Finding, series: int, own: list[Term]) -> Finding:
        partners = {side for term in filter(is_interaction, own) for side, _ in term.sides}
        cancellation = find_cancellation(self.search, self.model, series)
        duplicates = {*finding.twins, *finding.collinear}
        return replace(
            finding,
            status="exact" if self.search.fit(self.model).is_exact else "tested",
            log_pvalue=max(finding.log_pvalue, cancellation.log_pvalue),
            nonlinear=self._is_nonlinear(series, own),
            partners=tuple(sorted(partners - {series})),
            rivals=tuple(each for each in self._rivals(series) if each not in duplicates),
            cancelled_by=cancellation.mediators,
            only_given=needed_same_row_series(self.search, self.model, series),
        )

    def _strength(self, series: int, best_block: list[Term]) -> float:
        """Return the share explained by a member's terms, or by an outsider's best block."""
        if series in self.members:
            return self.search.gain(self.model, series) / self.total
        fit = self.search.fit(self.model)
        share = fit.explained[0][series, self.search.blocks.number(best_block)] / len(fit.rss)
        return float(share * max(fit.rss.trace(), 0.0) / self.total)

    def _rivals(self, series: int) -> list[int]:
        """Return the outsiders that would do almost as well as a member, and add nothing to it."""
        search = self.search
        instead, beside = (
            (search.fit(model).block_log_pvalues + search.blocks.log_penalties).min(axis=1)
            for model in (without(self.model, series), self.model)
        )
        own = search.best_block(self.model, series).log_pvalue
        close = (instead < min(own + _LOG_RIVAL, LOG_CLEAR)) & (beside > own / 2)
        outsiders = np.flatnonzero(self.problem.features & close).tolist()
        return [each for each in outsiders if each not in self.members]

    def _is_nonlinear(self, series: int, own: list[Term]) -> bool:
        """Return whether a member's nonlinear terms pass a robust test of their own."""
        if any(map(is_interaction, own)):
            return True
        curves = [term for term in own if term.kind in ("curve", "product")]
        rest = self.model - {term for term in own if term.kind not in STRAIGHT_KINDS}
        level = LOG_CLEAR - np.log(self.problem.allowed[series].sum())
        return any(self.search.robust_log_pvalue(rest, [term]) < level for term in curves)

    def _slopes(self, series: int, lags: tuple[int, ...], others: Model) -> dict[int, float]:
        """Return the slope at each lag, in the units of the series as tested; none for classes."""
        problem, basis = self.problem, self.problem.basis
        if not basis.is_numeric(series) or len(problem.response) > 1:
            return {}
        if series in self.members:
            linear = [Term("linear", series, lag) for lag in lags]
            fit = self.search.fit(others.union(self.search.with_excess(linear)))
            slopes = fit.coefficients[np.isin(fit.indices, self.design.indices(linear)), 0].tolist()
        else:
            place = (basis.place[series][1], problem.lags.index(lags[0]), 0, 0)
            moments = self.search.fit(others).moments[0]
            if moments.within[place] <= self.design.tolerance:
                return {}
            slopes = [float(moments.response[place] / moments.within[place])]
        unit = float(basis.scale[self.target]) if basis.is_numeric(self.target) else 1.0
        unit /= float(basis.scale[series])
        return {lag: slope * unit for lag, slope in zip(lags, slopes, strict=True)}
