"""The weighted regressors of one target, with its fixed part projected out, and their moments."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..._profile.numerics.thresholds import CHUNK
from ..._runtime.types import Array, FloatArray, IntArray
from .absorbed import AbsorbedEffects
from .algebra import TOLERANCE, gram_matrices, orthonormalized, stacked_matmul
from .basis import Batch, bumps, linear_spline
from .problem import Problem, Term
from .rows import sums_by
from .thresholds import WORKSPACE


class Moments(NamedTuple):
    """The cross-products of one batch's lagged columns. They are zero at a lag not allowed."""

    within: FloatArray  # series, lag, column, column: among the columns of one lag
    across: FloatArray  # series, lag, lag: among the linear columns of all lags
    response: FloatArray  # series, lag, column, response

    def partial(self, columns: FloatArray, response: FloatArray) -> "Moments":
        """Return the moments once some orthonormal regressors are projected out.

        `columns` and `response` are the coordinates of the two sides in those regressors.
        """
        linear = columns[:, :, 0]
        return Moments(
            self.within - columns @ columns.swapaxes(-1, -2),
            self.across - linear @ linear.swapaxes(-1, -2),
            self.response - stacked_matmul(columns, response),
        )


class Design:
    """Columns after the Frisch-Waugh-Lovell step: weighted, and residualized on the fixed part.

    The fixed part is the absorbed effects and `problem.fixed`. Candidates are never stored at each
    lag; only the terms that were asked for get columns, in a pool with its Gram matrix.
    """

    def __init__(self, problem: Problem, weights: FloatArray | None = None) -> None:
        self.problem = problem
        used = problem.used
        self.n_rows = len(used)
        self.tolerance = TOLERANCE * self.n_rows
        self.rows = problem.rows.take(used)
        weights = np.ones(self.n_rows) if weights is None else weights / weights.mean()
        self.root_weights = np.sqrt(weights)
        self.effects = AbsorbedEffects(problem.effects, weights)
        self._is_contiguous = used[-1] - used[0] + 1 == self.n_rows

        fixed = self.effects.residuals(problem.fixed * self.root_weights)
        # The second pass restores the orthogonality that rounding lost.
        self.fixed = orthonormalized(orthonormalized(fixed, self.tolerance), 1 / 2)
        self.df = self.n_rows - self.effects.rank - len(self.fixed)
        self.response = self.partial_out(problem.response)

        self._indices: dict[Term, range] = {}
        self._pool = np.empty((0, self.n_rows))
        self._cross_products: dict[Term, tuple[FloatArray, ...]] = {}
        self.gram = np.empty((0, 0))
        self.with_response = np.empty((0, len(self.response)))

    @cached_property
    def moments(self) -> list[Moments]:
        """The cross-products of each batch, given the fixed part."""
        return [self._moments(batch) for batch in self.problem.basis.batches]

    @cached_property
    def leverage(self) -> FloatArray:
        """The diagonal of the fixed part's hat matrix."""
        return self.effects.leverage + np.sum(self.fixed**2, axis=0)

    @cached_property
    def effects_by_halves(self) -> AbsorbedEffects:
        """The intercepts and slopes of stacked series, for each half of each series apart."""
        rows, own = self.rows, self.problem.effects[0]
        is_late = 2 * rows.age >= np.repeat(rows.lengths, rows.lengths)
        return AbsorbedEffects([own._replace(cells=2 * own.cells + is_late)], self.root_weights**2)

    @cached_property
    def date_dummies(self) -> FloatArray:
        """Each row's entry in its date's weighted dummy, scaled to unit length."""
        dates = self.rows.dates
        return self.root_weights / np.sqrt(np.bincount(dates, self.root_weights**2))[dates]

    @cached_property
    def date_leverage(self) -> FloatArray:
        """For each date of stacked series, the share of its dummy that the fixed part explains."""
        dates = self.rows.dates
        dummies = csr_array((self.date_dummies, (dates, np.arange(self.n_rows))))
        fixed = np.sum(sums_by(self.fixed * self.date_dummies, dates) ** 2, axis=0)
        return self.effects.explained(dummies) + fixed

    def partial_out(self, columns: FloatArray) -> FloatArray:
        """Return the columns weighted, and with the fixed part projected out."""
        columns = self.effects.residuals(columns * self.root_weights)
        columns -= (columns @ self.fixed.T) @ self.fixed
        return columns

    def lagged(self, columns: Array, lag: int) -> Array:
        """Return the values `lag` rows before the used rows; zero before a series starts."""
        used = self.problem.used
        if lag > max(self.problem.lags):
            return self.problem.rows.lagged(columns, lag, 0.0)[..., used]
        if self._is_contiguous:
            return columns[..., used[0] - lag : used[-1] + 1 - lag]
        return np.take(columns, used - lag, axis=-1)

    def term_columns(self, term: Term) -> FloatArray:
        """Return a term's columns on the used rows, before `partial_out`."""
        problem, basis = self.problem, self.problem.basis
        match term.kind:
            case "linear":
                columns = basis.linear(term.series)
            case "excess":
                columns = basis.excess[term.series][None]
            case "curve":
                columns = basis.curve(term.series)
            case "spline":
                values = np.where(basis.known[term.series], basis.linear(term.series)[0], np.nan)
                columns = linear_spline(values, int(np.clip(self.n_rows ** (1 / 3), 5, 24)))
            case "product":
                partner = self.lagged(basis.linear(term.partner), term.partner_lag)
                return self.lagged(basis.linear(term.series), term.lag) * partner
            case "missing":
                columns = basis.missing(term.series)
            case "stand_in":
                columns = basis.linear(term.stand_in[0]) * ~basis.known[term.stand_in[1]]
            case "factors":
                factors = problem.factors.items()
                return np.vstack([self.lagged(each.values, lag) for lag, each in factors])
            case "factor_curve":
                columns = problem.factors[term.lag].bumps
            case "shift":
                return 1.0 * ((problem.used >= term.lag) & (problem.used < term.partner_lag))[None]
            case "trend":
                dates = self.rows.dates - self.rows.dates.mean()
                time = dates[None] / max(dates.std(), 1)
                return np.vstack([time, bumps(time)[0][0]])
        return self.lagged(columns, term.lag)

    def residualized_terms(self, terms: Iterable[Term]) -> FloatArray:
        """Return the terms' columns after `partial_out`, without adding them to the pool."""
        return self.partial_out(np.vstack([self.term_columns(term) for term in terms]))

    def indices(self, terms: Iterable[Term]) -> IntArray:
        """Return where the terms' columns stand in the pool, in `gram` and in `with_response`."""
        terms = list(terms)
        if new := [term for term in terms if term not in self._indices]:
            self._add_to_pool(new)
        return np.array([index for term in terms for index in self._indices[term]], dtype=int)

    def columns(self, indices: IntArray) -> FloatArray:
        return self._pool[indices]

    def combine(self, matrix: FloatArray, indices: IntArray) -> FloatArray:
        """Return matrix @ columns(indices), without a whole copy of the columns."""
        result = np.empty((len(matrix), self.n_rows))
        step = CHUNK // max(len(indices), 1) + 1
        for start in range(0, self.n_rows, step):
            rows = slice(start, start + step)
            np.matmul(matrix, self._pool[indices, rows], out=result[:, rows])
        return result

    def cross_products(self, terms: list[Term]) -> list[FloatArray]:
        """Return each batch's cross-products with the terms: series, lag, column, term's column."""
        batches = self.problem.basis.batches
        if new := [term for term in terms if term not in self._cross_products]:
            columns = self.columns(self.indices(new))
            cuts = np.cumsum([len(self._indices[term]) for term in new])[:-1]
            parts = [np.split(self._cross(batch, columns), cuts, axis=-1) for batch in batches]
            self._cross_products |= dict(zip(new, zip(*parts, strict=True), strict=True))
        return [
            np.concatenate([self._cross_products[term][number] for term in terms], axis=-1)
            for number in range(len(batches))
        ]

    def _add_to_pool(self, terms: list[Term]) -> None:
        start = stop = len(self.gram)
        blocks = [self.term_columns(term) for term in terms]
        for term, block in zip(terms, blocks, strict=True):
            self._indices[term] = range(stop, stop + len(block))
            stop += len(block)
        if stop > len(self._pool):
            pool = np.empty((2 * stop, self.n_rows))
            pool[:start] = self._pool[:start]
            self._pool = pool
        self._pool[start:stop] = new = self.partial_out(np.vstack(blocks))
        gram = np.empty((stop, stop))
        gram[:start, :start] = self.gram
        gram[start:] = new @ self._pool[:stop].T
        gram[:start, start:] = gram[start:, :start].T
        self.gram = gram
        self.with_response = np.vstack([self.with_response, new @ self.response.T])

    def _cross(self, batch: Batch, columns: FloatArray) -> FloatArray:
        """Return a batch's cross-products with residualized columns, at every lag.

        The few columns are shifted forward, which spares lagging the many of the batch.
        """
        lags, used = self.problem.lags, self.problem.used
        n_series, width, n_rows = batch.columns.shape
        if len(columns) > (step := int(WORKSPACE / (len(lags) * n_rows)) + 1):
            starts = range(0, len(columns), step)
            return np.concatenate([self._cross(batch, columns[i : i + step]) for i in starts], -1)
        shifted = np.zeros((len(lags), len(columns), n_rows))
        weighted = columns * self.root_weights
        for target, lag in zip(shifted, lags, strict=True):
            rows = slice(used[0] - lag, used[-1] + 1 - lag) if self._is_contiguous else used - lag
            target[:, rows] = weighted
        products = batch.columns.reshape(-1, n_rows) @ shifted.reshape(-1, n_rows).T
        products = products.reshape(n_series, width, len(lags), -1).swapaxes(1, 2)
        products[~self.problem.allowed[batch.series]] = 0.0
        return products

    def _moments(self, batch: Batch) -> Moments:
        lags, n_responses = self.problem.lags, len(self.response)
        n_series, width, _ = batch.columns.shape
        others = np.vstack([self.response, self.fixed])
        step = max(CHUNK // (len(lags) * width * self.n_rows), 1)
        parts = []
        for start in range(0, n_series, step):
            columns = batch.columns[start : start + step]
            block = np.empty((len(columns), len(lags), width, self.n_rows))
            for number, lag in enumerate(lags):
                np.multiply(self.lagged(columns, lag), self.root_weights, out=block[:, number])
            block[~self.problem.allowed[batch.series[start : start + step]]] = 0.0
            flat = block.reshape(-1, self.n_rows)
            # Sparse products copy their input, so long columns go one lag at a time.
            pieces = np.split(flat, len(lags) if flat.size > CHUNK else 1)
            absorbed = np.vstack([self.effects.coordinates(piece) for piece in pieces])
            crossed = np.hstack([flat @ others.T, absorbed]).reshape(*block.shape[:3], -1)
            response, fixed = crossed[..., :n_responses], crossed[..., n_responses:]
            raw = Moments(gram_matrices(block), gram_matrices(block[:, :, 0]), response)
            parts.append(raw.partial(fixed, np.zeros((fixed.shape[-1], n_responses))))
        return Moments(*(np.concatenate(part) for part in zip(*parts, strict=True)))
