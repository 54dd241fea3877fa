"""A least squares fit, and the F tests of all that could be added to it, from cross-products."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from ..._runtime.types import FloatArray, IntArray
from .algebra import TOLERANCE, f_test_log_pvalue, stacked_matmul, whitener
from .blocks import explained_by_blocks
from .design import Design, Moments
from .problem import Model, Term


class Regression:
    """The response regressed on the design's fixed part and a model's terms."""

    def __init__(self, design: Design, model: Model) -> None:
        self.design = design
        self.model = model
        self.terms = sorted(model)
        self.indices = design.indices(self.terms)
        self.whitener = whitener(design.gram[np.ix_(self.indices, self.indices)], design.tolerance)
        # Of the fitted values, in the orthonormal basis that the whitener gives.
        self.coordinates = self.whitener @ design.with_response[self.indices]
        self.df = design.df - len(self.whitener)
        total = design.response @ design.response.T
        self.rss = total - self.coordinates.T @ self.coordinates  # responses by responses
        self.response_whitener = whitener(
            self.rss, TOLERANCE * max(total.trace(), design.tolerance)
        )

    @property
    def is_exact(self) -> bool:
        return not len(self.response_whitener)

    @cached_property
    def coefficients(self) -> FloatArray:
        """Columns by responses."""
        return self.whitener.T @ self.coordinates

    def orthonormal(self) -> FloatArray:
        """Return an orthonormal basis of the model's columns."""
        return self.design.combine(self.whitener, self.indices)

    def residuals(self) -> FloatArray:
        """Return the weighted residuals."""
        return self.design.response - self.design.combine(self.coefficients.T, self.indices)

    @cached_property
    def moments(self) -> list[Moments]:
        """Each batch's cross-products, given the model."""
        if not self.terms:
            return self.design.moments
        crossed = self.design.cross_products(self.terms)
        return [
            moments.partial(stacked_matmul(block, self.whitener.T), self.coordinates)
            for moments, block in zip(self.design.moments, crossed, strict=True)
        ]

    @cached_property
    def explained(self) -> tuple[FloatArray, IntArray]:
        """The partial R² (for classes, Pillai's trace) and the rank, series by block."""
        return explained_by_blocks(self.design, self.moments, self.response_whitener)

    @cached_property
    def block_log_pvalues(self) -> FloatArray:
        """The F test of adding each block, series by block; infinite where there is no test."""
        return f_test_log_pvalue(*self.explained, len(self.response_whitener), self.df)

    @cached_property
    def factor_adjusted_log_pvalues(self) -> FloatArray:
        """The same tests, allowing for the estimation error of the common factors.

        Where factors matter much, any series can sharpen their estimate a little. So under the null
        hypothesis its slope is not zero, but of the size that a typical series gets through the
        factors. With v the variance of that slope, the scores' covariance G becomes G + G v G.
        """
        design, problem, factors = self.design, self.design.problem, Term("factors")
        if factors not in self.model or self.is_exact or problem.basis.batches[0].kind != "numeric":
            return self.block_log_pvalues
        slopes = self.coefficients[np.isin(self.indices, design.indices([factors]))]
        squares = np.mean((slopes @ self.response_whitener.T) ** 2, axis=1)
        variances = np.zeros(len(problem.lags))
        for lag, each in problem.factors.items():
            own, squares = np.split(squares, [len(each.values)])
            variances[problem.lags.index(lag)] = self.df * own @ each.typical_weights**2
        (within, across, response), *other_batches = self.moments
        linear = within[..., :1] * np.sqrt(variances)[:, None, None]
        within = within + linear * linear.swapaxes(-1, -2)
        numeric = Moments(within, across + across * variances @ across, response)
        sums = explained_by_blocks(design, [numeric, *other_batches], self.response_whitener)
        return f_test_log_pvalue(*sums, len(self.response_whitener), self.df)

    def partial_gram(self, left: IntArray, right: IntArray) -> FloatArray:
        """Return the cross-products of two sets of pooled columns, given the model."""
        gram = self.design.gram
        shared = self.whitener @ gram[self.indices[:, None], left]
        other = shared if right is left else self.whitener @ gram[self.indices[:, None], right]
        return gram[left[:, None], right] - shared.T @ other

    def scores(self, indices: IntArray) -> FloatArray:
        """Return the cross-products of pooled columns with the residuals."""
        fitted = self.design.gram[indices[:, None], self.indices] @ self.coefficients
        return self.design.with_response[indices] - fitted

    def test_dropping(self, sets: Iterable[Iterable[Term]]) -> FloatArray:
        """Return the F test's log p-value of each set of the model's terms, given all others."""
        design, position = self.design, {index: i for i, index in enumerate(self.indices.tolist())}
        sets = [list(terms) for terms in sets]
        if self.is_exact:  # there is no error to compare with
            return np.array(
                [Regression(design, self.model.difference(own)).test_adding(own) for own in sets]
            )
        traces, dfs = [], []
        for terms in sets:
            # These columns of the whitener span what the terms alone bring to the fit.
            own = self.whitener[:, [position[index] for index in design.indices(terms).tolist()]]
            lengths = np.linalg.norm(own, axis=0)
            own = own[:, lengths > 0] / lengths[lengths > 0]
            axes = whitener(own.T @ own, TOLERANCE) @ own.T
            scores = axes @ self.coordinates @ self.response_whitener.T
            ratios = np.linalg.svd(scores, compute_uv=False) ** 2
            traces.append(np.sum(ratios / (1 + ratios)))
            dfs.append(len(axes))
        df_before = self.df + np.array(dfs)
        return f_test_log_pvalue(np.array(traces), dfs, len(self.response_whitener), df_before)

    def test_adding(self, terms: Iterable[Term]) -> float:
        """Return the F test's log p-value of adding the terms together."""
        return float(self.test_adding_each([terms])[0])

    def test_adding_each(self, sets: Iterable[Iterable[Term]]) -> FloatArray:
        """Return the F test's log p-value of adding each set of terms on its own."""
        traces, dfs = [], []
        for terms in sets:
            indices = self.design.indices(terms)
            unit = whitener(self.partial_gram(indices, indices), self.design.tolerance)
            scores = unit @ self.scores(indices) @ self.response_whitener.T
            traces.append(np.sum(scores**2))
            dfs.append(len(scores))
        return f_test_log_pvalue(np.array(traces), dfs, len(self.response_whitener), self.df)
