"""A least squares fit, and the F tests of all that could be added to it, from cross-products."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from ..._runtime.types import FloatArray, IntArray
from .algebra import EXACT, log_pvalue, sweep, times, whitener
from .design import Design, Moments
from .problem import Model, Problem, Term

# How a feature's level is shared among the ways in which it could matter.
_LINE, _CURVE, _ALL_LAGS, _PRODUCT = 0.55, 0.25, 0.15, 0.05


def block_sums(
    design: Design, moments: list[Moments], unit: FloatArray
) -> tuple[FloatArray, IntArray]:
    """What each block explains of the responses times `unit`, and its rank: series by block."""
    problem = design.problem
    n_lags = len(problem.lags)
    sums = np.zeros((len(problem.features), 2 * n_lags + 1))
    ranks = np.zeros(sums.shape, dtype=int)
    for bank, bank_moments in zip(problem.basis.banks, moments, strict=True):
        scores = times(bank_moments.response, unit.T)
        within = sweep(bank_moments.within, scores, design.tolerance)
        for table, result in zip((sums, ranks), within, strict=True):
            table[bank.series, :n_lags] = result[..., -1 if bank.categorical else 0]
            table[bank.series, n_lags:-1] = result[..., -1]
        if n_lags > 1:
            across = sweep(bank_moments.across, scores[:, :, 0], design.tolerance)
            sums[bank.series, -1], ranks[bank.series, -1] = (each[:, -1] for each in across)
    return sums, ranks


class Blocks:
    """The tests of one series: each lag's line, each lag's curve, then all lines together."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        basis, n_lags = problem.basis, problem.allowed.sum(axis=1)
        numeric = ~np.isnan(basis.scale)
        shares = np.column_stack(
            [
                np.full(len(numeric), _LINE),
                _CURVE * basis.curved,
                _ALL_LAGS * (numeric & (n_lags > 1)),
                _PRODUCT * (numeric & problem.nonlinear),
            ]
        )
        shares /= shares.sum(axis=1, keepdims=True)
        n_columns = n_lags[numeric & (problem.features | problem.given)].sum()
        n_products = n_lags * np.maximum(n_columns - n_lags, n_lags)
        # Recent lags are the likelier, so a long search costs them little.
        recency = problem.allowed / np.sqrt(np.maximum(problem.allowed.cumsum(axis=1), 1))
        with np.errstate(divide="ignore"):
            line, curve, all_lags, product = -np.log(shares.T[:, :, None])
            by_lag = -np.log(recency / recency.sum(axis=1, keepdims=True))
        # The logs of the Bonferroni factors.
        self.costs = np.hstack([line + by_lag, curve + by_lag, all_lags])
        self.product_costs = product[:, 0] + np.log(n_products)

    def number(self, terms: list[Term]) -> int:
        """The inverse of `terms`."""
        lags = self.problem.lags
        if terms[-1].kind == "bumps":
            return len(lags) + lags.index(terms[0].lag)
        return lags.index(terms[0].lag) if len(terms) == 1 else 2 * len(lags)

    def terms(self, series: int, block: int) -> list[Term]:
        lags = self.problem.lags
        if block == 2 * len(lags):
            return [Term("line", series, lag) for lag in self.problem.allowed_lags(series)]
        lag = lags[block % len(lags)]
        line = Term("line", series, lag)
        return [line] if block < len(lags) else [line, Term("bumps", series, lag)]


class Fit:
    """The response regressed on the fixed columns and a model's terms."""

    def __init__(self, design: Design, model: Model) -> None:
        self.design = design
        self.model = model
        self.terms = sorted(model)
        self.places = design.places(self.terms)
        self.whitener = whitener(design.gram[np.ix_(self.places, self.places)], design.tolerance)
        self.coordinates = self.whitener @ design.with_response[self.places]
        self.df = design.df - len(self.whitener)
        total = design.response @ design.response.T
        self.rss = total - self.coordinates.T @ self.coordinates
        floor = max(10 * EXACT * total.trace(), 1e-20 * design.n_rows)
        self.response_whitener = whitener(self.rss, floor)
        self._moments: list[Moments] | None = None

    @property
    def is_exact(self) -> bool:
        return not len(self.response_whitener)

    @cached_property
    def coefficients(self) -> FloatArray:
        return self.whitener.T @ self.coordinates

    def orthonormal(self) -> FloatArray:
        return self.design.combine(self.whitener, self.places)

    def residuals(self) -> FloatArray:
        return self.design.response - self.design.combine(self.coefficients.T, self.places)

    def moments(self) -> list[Moments]:
        """Each bank's cross-products, given the model."""
        if self._moments is None:
            self._moments = self.design.moments
            if self.terms:
                crossed = self.design.crossed(self.terms)
                self._moments = [
                    bank.given(times(block, self.whitener.T), self.coordinates)
                    for bank, block in zip(self._moments, crossed, strict=True)
                ]
        return self._moments

    @cached_property
    def sums(self) -> tuple[FloatArray, IntArray]:
        return block_sums(self.design, self.moments(), self.response_whitener)

    @cached_property
    def scan(self) -> FloatArray:
        """The log p-value of every block, series by block; infinite where there is no test."""
        return log_pvalue(*self.sums, len(self.response_whitener), self.df)

    @cached_property
    def guarded_scan(self) -> FloatArray:
        """The same, allowing for errors in the factors.

        Where factors matter much, any series can sharpen their estimate a little. So under the null
        hypothesis a line's slope is not zero, but of the size that a typical series gets through
        the factors. With v its variance, the scores' covariance G becomes G + G v G.
        """
        design, factors = self.design, Term("factors")
        if factors not in self.model or self.is_exact or design.problem.basis.banks[0].categorical:
            return self.scan
        slopes = self.coefficients[np.isin(self.places, design.places([factors]))]
        squares = np.mean((slopes @ self.response_whitener.T) ** 2, axis=1)
        variances = np.zeros(len(design.problem.lags))
        for lag, each in design.problem.factors.items():
            own, squares = np.split(squares, [len(each.values)])
            variances[design.problem.lags.index(lag)] = self.df * own @ each.typical_weights**2
        (within, across, response), *categories = self.moments()
        lines = within[..., :1] * np.sqrt(variances)[:, None, None]
        numeric = Moments(
            within + lines * lines.swapaxes(-1, -2), across + across * variances @ across, response
        )
        sums = block_sums(design, [numeric, *categories], self.response_whitener)
        return log_pvalue(*sums, len(self.response_whitener), self.df)

    def partial(self, left: IntArray, right: IntArray) -> FloatArray:
        """Cross-products of pooled columns, given the model."""
        gram = self.design.gram
        shared = self.whitener @ gram[self.places[:, None], left]
        other = shared if right is left else self.whitener @ gram[self.places[:, None], right]
        return gram[left[:, None], right] - shared.T @ other

    def scores(self, places: IntArray) -> FloatArray:
        """Cross-products of pooled columns with the residuals."""
        fitted = self.design.gram[places[:, None], self.places] @ self.coefficients
        return self.design.with_response[places] - fitted

    def test_within(self, blocks: Iterable[Iterable[Term]]) -> FloatArray:
        """The log p-value of each of these sets of the model's own terms, given all its others."""
        design, position = self.design, {place: i for i, place in enumerate(self.places.tolist())}
        blocks = [list(terms) for terms in blocks]
        if self.is_exact:  # there is no error to compare with
            rests = [Fit(design, self.model.difference(terms)) for terms in blocks]
            return np.array([rest.test([own])[0] for rest, own in zip(rests, blocks, strict=True)])
        traces, dfs = [], []
        for terms in blocks:
            # These columns of the whitener span what the terms alone bring to the fit.
            own = self.whitener[:, [position[place] for place in design.places(terms).tolist()]]
            lengths = np.linalg.norm(own, axis=0)
            own = own[:, lengths > 0] / lengths[lengths > 0]
            axes = whitener(own.T @ own, 1e-12) @ own.T
            scores = axes @ self.coordinates @ self.response_whitener.T
            ratios = np.linalg.svd(scores, compute_uv=False) ** 2
            traces.append(np.sum(ratios / (1 + ratios)))
            dfs.append(len(axes))
        df_before = self.df + np.array(dfs)
        return log_pvalue(np.array(traces), dfs, len(self.response_whitener), df_before)

    def test(self, blocks: Iterable[Iterable[Term]]) -> FloatArray:
        """The log p-value of adding each of these sets of terms."""
        design = self.design
        traces, dfs = [], []
        for terms in blocks:
            places = design.places(terms)
            unit = whitener(self.partial(places, places), design.tolerance)
            scores = unit @ self.scores(places) @ self.response_whitener.T
            traces.append(np.sum(scores**2))
            dfs.append(len(scores))
        return log_pvalue(np.array(traces), dfs, len(self.response_whitener), self.df)
