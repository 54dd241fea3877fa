"""Test each feature given the terms chosen for all the others."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..._runtime.types import FloatArray, IntArray
from .basis import bumps, standardize
from .design import Design
from .explain import explain, is_spanned, near_duplicates
from .offsets import offset_drivers
from .problem import Model, Problem, Term
from .search import Search, first_least, is_interaction, without
from .table import Table
from .weights import outlier_weights, volatility

LEAST_ROWS = 10  # for a feature, and beyond the columns that every model holds
_CONFIRM = np.log(0.2)  # larger p-values decide nothing, and stay those of the F tests
_CLEAR = np.log(0.01)
_PROXY = 0.5  # the correlation from which a feature might stand in for a missing one

Status = Literal["tested", "exact", "few_rows", "constant", "spanned", "no_room"]


@dataclass(frozen=True)
class Finding:
    """One feature's result. The lags, shape and effect are its best, significant or not."""

    status: Status
    n_rows: int
    log_pvalue: float = np.nan
    lags: tuple[int, ...] = ()
    nonlinear: bool = False
    effect: float = np.nan
    partners: tuple[int, ...] = ()  # the series that it interacts with
    twins: tuple[int, ...] = ()
    offsets: tuple[int, ...] = ()  # the later drivers that it only corrects
    pvalue_alone: float = np.nan
    explained_by: tuple[int, ...] = ()


@dataclass(frozen=True)
class Drivers:
    findings: list[Finding]
    n_rows: int
    model: Model = frozenset()
    target_lags: tuple[int, ...] = ()
    factor_pvalue: float = np.nan
    weighted: bool = False  # by a changing variance
    n_outliers: int = 0
    exact: bool = False  # the model leaves no error
    full: bool = False  # the search stopped for want of rows or memory
    autocorrelation: float = 0.0  # of the residuals, from one row to the next


def find_drivers(
    table: Table, target: int, features: IntArray, differenced: bool = False
) -> Drivers:
    n_rows = len(used := table.usable(target))
    known = table.basis.known[features]
    counts = np.min([known[:, used - lag].sum(axis=1) for lag in table.lags], axis=0)
    problem = table.problem(target, features[counts >= LEAST_ROWS], differenced)
    search = Search(Design(problem)) if n_rows > LEAST_ROWS else None
    if search is None or search.fit(problem.forced).df < LEAST_ROWS - 2:
        return Drivers([Finding("no_room", int(count)) for count in counts], n_rows)
    if search.fit(problem.forced).is_exact:
        return Drivers([Finding("no_room", int(count)) for count in counts], n_rows, exact=True)

    model = search.run(problem.forced)
    weights, weighted, n_outliers = _weights(table, search, model)
    if weighted or n_outliers:
        del search  # its columns may be large
        search = Search(Design(problem, weights))
        model = search.run(model)

    examiner = _Examiner(search, model, target)
    members = search.members(model)
    # Outsiders come first, since they all share one fit.
    order = sorted(
        zip(features.tolist(), counts.tolist(), strict=True), key=lambda f: f[0] in members
    )
    findings = {series: examiner.finding(series, count) for series, count in order}
    factors = Term("factors")
    residuals = search.fit(model).residuals()
    deeper = {term.lag for term in model if term.series == target and term.kind == "line"}
    return Drivers(
        findings=[findings[series] for series in features.tolist()],
        n_rows=n_rows,
        model=model,
        target_lags=tuple(sorted({*table.own_lags, *deeper})),
        factor_pvalue=(
            float(np.exp(search.confirm(model - {factors}, [factors])))
            if factors in model
            else np.nan
        ),
        weighted=weighted,
        n_outliers=n_outliers,
        exact=search.fit(model).is_exact,
        full=search.is_full(model),
        autocorrelation=float(
            np.sum(residuals[:, 1:] * residuals[:, :-1]) / max(np.sum(residuals**2), 1e-300)
        ),
    )


def _weights(table: Table, search: Search, model: Model) -> tuple[FloatArray, bool, int]:
    """The weights, whether they follow a changing variance, and the number of outliers."""
    problem, fit = search.problem, search.fit(model)
    weights = np.ones(len(problem.used))
    _, counts = np.unique(problem.response[0], return_counts=True)
    # The large errors of a class or of a mostly constant target are its signal.
    if fit.is_exact or len(counts) <= 2 or counts.max() > len(weights) / 2:
        return weights, False, 0
    residuals = fit.residuals()[0]
    variance = volatility(problem, residuals, table.turbulence) if problem.horizon else None
    if variance is not None:
        weights /= variance
    trust = outlier_weights(residuals * np.sqrt(weights))
    return weights * trust, variance is not None, int(np.count_nonzero(trust < 1))


class _Examiner:
    def __init__(self, search: Search, model: Model, target: int) -> None:
        self.search, self.model, self.target = search, model, target
        self.design: Design = search.design
        self.problem: Problem = search.problem
        self.members = search.members(model)
        self.spanned = is_spanned(search.fit(self.problem.forced - {Term("factors")}))
        self.alone, self.explained_by = explain(search, model, target)
        self.twins: dict[int, tuple[int, ...]] = {}
        for member in self.members:
            close = near_duplicates(self.design, member, self._lags(member)[0])
            for other in close:
                if self.problem.features[other] and not self.spanned[other]:
                    self.twins[member] = (*self.twins.get(member, ()), other)
                    if other not in self.members:
                        self.twins[other] = (*self.twins.get(other, ()), member)
        self._link: tuple[Model, FloatArray] | None = None

    def finding(self, series: int, n_rows: int) -> Finding:
        problem = self.problem
        if not problem.features[series]:
            return Finding("few_rows", n_rows)
        if self.spanned[series]:
            return Finding("spanned" if problem.basis.line(series).any() else "constant", n_rows)
        others = without(self.model, series)
        log_pvalue, terms = self._test(series, others)
        member = series in self.members
        own = sorted(self.model - others) if member else terms
        if member:
            lags, nonlinear = self._lags(series), self._is_curved(own)
        else:
            lines = self.search.fit(others).scan[series, : len(problem.lags)]
            nonlinear = terms[-1].kind == "bumps"
            lags = (terms[0].lag if nonlinear else problem.lags[first_least(lines)],)
        sides = {
            side for term in own if is_interaction(term) for side in (term.series, term.partner)
        }
        exact = member and self.search.fit(self.model).is_exact
        return Finding(
            status="exact" if exact else "tested",
            n_rows=n_rows,
            log_pvalue=log_pvalue,
            lags=lags,
            nonlinear=nonlinear,
            effect=self._effect(series, lags, others),
            partners=tuple(sorted(sides - {series})),
            twins=self.twins.get(series, ()),
            offsets=offset_drivers(self.search, self.model, series) if member else (),
            pvalue_alone=float(self.alone[series]),
            explained_by=self.explained_by[series],
        )

    def _lags(self, series: int) -> tuple[int, ...]:
        return tuple(sorted({term.lag_of(series) for term in self.model if term.involves(series)}))

    def _test(self, series: int, others: Model) -> tuple[float, list[Term]]:
        """The least Bonferroni p-value over the series' blocks, and that block."""
        search = self.search
        costs = search.blocks.costs[series]
        scores = search.fit(others).scan[series] + costs
        best, chosen = 0.0, search.blocks.terms(series, first_least(scores))
        for block in np.argsort(scores, kind="stable").tolist():
            if scores[block] >= best:  # a robust p-value is never the smaller
                break
            terms = search.blocks.terms(series, block)
            score = scores[block]
            if score < _CONFIRM:
                robust = search.confirm(others, terms, self._guards(series, others, terms))
                score = max(score, robust + costs[block])
            if score < best:
                best, chosen = score, terms
        for term in sorted(
            filter(is_interaction, self.model - others) if series in self.members else ()
        ):
            score = search.confirm(others, [term], self._guards(series, others, [term]))
            best = min(best, score + search.blocks.product_costs[series])
        return float(best), chosen

    def _guards(self, series: int, others: Model, terms: list[Term]) -> FloatArray:
        """Further columns to condition on, for two ways in which a proxy can seem to add."""
        design, basis = self.design, self.problem.basis
        if self._link is None or self._link[0] != others:
            self._link = (others, self._bend(others))
        # Where a driver is missing, a correlated feature helps without driving anything.
        absent = np.zeros(design.n_rows, dtype=bool)
        for member in self.members:
            if member != series and not basis.known[member].all():
                both = basis.known[member] & basis.known[series]
                a, b = basis.line(member)[0, both], basis.line(series)[0, both]
                if (a @ b) ** 2 > _PROXY**2 * (a @ a) * (b @ b):
                    for lag in self._lags(member):
                        absent |= ~design.lagged(basis.known[member], lag)
        if not absent.any():
            return self._link[1]
        columns = np.vstack([design.raw(term) for term in terms])
        return np.vstack([self._link[1], design.clear(columns * absent)])

    def _bend(self, model: Model) -> FloatArray:
        """Curves of the fitted values, where effects add up on another scale (logit, log)."""
        design, fit = self.design, self.search.fit(model)
        nothing = np.empty((0, design.n_rows))
        if not self.problem.nonlinear or len(self.search.members(model)) < 2 or fit.is_exact:
            return nothing
        lines, excess, _ = standardize(self.problem.response - fit.residuals() / design.root)
        curves = np.concatenate([bumps(lines)[0], ((lines + excess) ** 2)[:, None]], axis=1)
        columns = design.clear(curves.reshape(-1, design.n_rows))
        if len(columns) > fit.df / 5 or self.search.robust(model).log_pvalue(columns) > _CLEAR:
            return nothing
        return columns

    def _is_curved(self, own: list[Term]) -> bool:
        """Whether a member's nonlinear terms pass a robust test of their own."""
        if any(map(is_interaction, own)):
            return True
        curves = [term for term in own if term.kind in ("bumps", "product")]
        rest = self.model - {term for term in own if term.kind not in ("line", "excess")}
        level = _CLEAR - np.log(len(self.problem.lags))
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
        return float(slope * unit / basis.scale[series])
