"""The weighted columns of one regression, cleared of its fixed part, and their cross-products."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..._runtime.types import Array, FloatArray, IntArray
from .algebra import TOLERANCE, gram_matrices, times, whitener
from .basis import Bank, hinges
from .problem import Problem, Term

_CHUNK = 2**18


class Moments(NamedTuple):
    """Cross-products of one bank's lagged columns."""

    within: FloatArray  # series, lag, column, column
    across: FloatArray  # series, lag, lag: of the lines
    response: FloatArray  # series, lag, column, response

    def given(self, shared: FloatArray, response: FloatArray) -> "Moments":
        """What is left after orthonormal columns with these cross-products are taken out."""
        lines = shared[:, :, 0]
        return Moments(
            self.within - shared @ shared.swapaxes(-1, -2),
            self.across - lines @ lines.swapaxes(-1, -2),
            self.response - times(shared, response),
        )


class Design:
    """Lagged candidates are never stored: a lag shifts the other side of a cross-product."""

    def __init__(self, problem: Problem, weights: FloatArray | None = None) -> None:
        self.problem = problem
        used = problem.used
        self.n_rows = len(used)
        self.tolerance = TOLERANCE * self.n_rows
        self.rows = problem.rows.take(used)
        self.root = np.ones(self.n_rows) if weights is None else np.sqrt(weights / weights.mean())
        self._intercept = self.root / np.sqrt(self.rows.totals(self.root**2))
        self._unbroken = used[-1] - used[0] + 1 == self.n_rows

        fixed = self.centre(problem.fixed * self.root)
        for tolerance in (self.tolerance, 0.5):  # the second pass restores orthogonality
            fixed = whitener(fixed @ fixed.T, tolerance) @ fixed
        self.fixed = fixed
        self.leverage = self._intercept**2 + np.sum(fixed**2, axis=0)
        self.df = self.n_rows - self.rows.n_cells - len(fixed)
        self.response = self.clear(problem.response)
        self.moments = [self._moments(bank) for bank in problem.basis.banks]

        # Every term that was ever asked for keeps its place in one pool of columns.
        self._places: dict[Term, range] = {}
        self._pool = np.empty((32, self.n_rows))
        self._crossed: dict[Term, tuple[FloatArray, ...]] = {}
        self.gram = np.empty((0, 0))
        self.with_response = np.empty((0, len(self.response)))

    def clear(self, columns: FloatArray) -> FloatArray:
        """Weight columns, and take out the intercepts and the fixed columns."""
        columns = self.centre(columns * self.root)
        columns -= (columns @ self.fixed.T) @ self.fixed
        return columns

    def lagged(self, columns: Array, lag: int) -> Array:
        """The values `lag` rows before the used rows; zero before a series starts."""
        used = self.problem.used
        if lag > max(self.problem.lags):
            return self.problem.rows.lagged(columns, lag, 0.0)[..., used]
        if self._unbroken:
            return columns[..., used[0] - lag : used[-1] + 1 - lag]
        return np.take(columns, used - lag, axis=-1)

    def raw(self, term: Term) -> FloatArray:
        """A term's columns, unweighted."""
        problem, basis = self.problem, self.problem.basis
        match term.kind:
            case "line":
                columns = basis.line(term.series)
            case "excess":
                columns = basis.excess[term.series][None]
            case "bumps":
                columns = basis.bumps(term.series)
            case "spline":
                line = np.where(basis.known[term.series], basis.line(term.series)[0], np.nan)
                columns = hinges(line, int(np.clip(self.n_rows ** (1 / 3), 5, 24)))
            case "product":
                partner = self.lagged(basis.line(term.partner), term.partner_lag)
                return self.lagged(basis.line(term.series), term.lag) * partner
            case "fill":
                columns = basis.line(term.stand_in[0]) * ~basis.known[term.stand_in[1]]
            case "factors":
                factors = problem.factors.items()
                return np.vstack([self.lagged(each.values, lag) for lag, each in factors])
            case "factor_bumps":
                columns = problem.factors[term.lag].bumps
            case "own_trends":
                return self._by_group(self._time())
            case "own_slopes":
                return self._by_group(self.lagged(basis.line(term.series), term.lag)[0])
            case "shift":
                rows = np.arange(self.n_rows)[None]
                return 2.0 * ((rows >= term.lag) & (rows < term.partner_lag))
            case "trend":
                line = self._time()
                centres = np.array([[-1.2], [0.0], [1.2]])  # where `bumps` would put them
                return np.vstack([line, np.exp(-0.5 * ((line - centres) / 1.2) ** 2)])
        return self.lagged(columns, term.lag)

    def _time(self) -> FloatArray:
        dates = self.rows.dates - self.rows.dates.min()
        return np.sqrt(12) * (dates / max(dates.max(), 1) - 0.5)

    def _by_group(self, column: FloatArray) -> FloatArray:
        return column * (self.rows.groups == self.rows.groups[self.rows.starts, None])

    def places(self, terms: Iterable[Term]) -> IntArray:
        """Where the terms' columns stand in the pool, in `gram` and in `with_response`."""
        terms = list(terms)
        if new := [term for term in terms if term not in self._places]:
            self._add(new)
        return np.array([place for term in terms for place in self._places[term]], dtype=int)

    def columns(self, places: IntArray) -> FloatArray:
        return self._pool[places]

    def combine(self, matrix: FloatArray, places: IntArray) -> FloatArray:
        """matrix @ columns(places), without a whole copy of the columns."""
        result = np.empty((len(matrix), self.n_rows))
        step = max(_CHUNK // max(len(places), 1), 256)
        for start in range(0, self.n_rows, step):
            rows = slice(start, start + step)
            np.matmul(matrix, self._pool[places, rows], out=result[:, rows])
        return result

    def crossed(self, terms: list[Term]) -> list[FloatArray]:
        """For each bank, the cross-products with the terms: series, lag, column, term's column."""
        banks = self.problem.basis.banks
        if new := [term for term in terms if term not in self._crossed]:
            columns = self.columns(self.places(new))
            cuts = np.cumsum([len(self._places[term]) for term in new])[:-1]
            parts = [np.split(self._cross(bank, columns), cuts, axis=-1) for bank in banks]
            self._crossed |= dict(zip(new, zip(*parts, strict=True), strict=True))
        return [
            np.concatenate([self._crossed[term][number] for term in terms], axis=-1)
            for number in range(len(banks))
        ]

    def centre(self, columns: FloatArray) -> FloatArray:
        """Take the intercepts out of weighted columns, in place."""
        if self.rows.n_cells == 1:
            columns -= (columns @ self._intercept)[:, None] * self._intercept
        else:
            columns -= self.rows.totals(columns * self._intercept) * self._intercept
        return columns

    def _add(self, terms: list[Term]) -> None:
        start = stop = len(self.gram)
        blocks = [self.raw(term) for term in terms]
        for term, block in zip(terms, blocks, strict=True):
            self._places[term] = range(stop, stop + len(block))
            stop += len(block)
        if stop > len(self._pool):
            pool = np.empty((stop + stop // 2, self.n_rows))
            pool[:start] = self._pool[:start]
            self._pool = pool
        self._pool[start:stop] = new = self.clear(np.vstack(blocks))
        gram = np.empty((stop, stop))
        gram[:start, :start] = self.gram
        gram[start:] = new @ self._pool[:stop].T
        gram[:start, start:] = gram[start:, :start].T
        self.gram = gram
        self.with_response = np.vstack([self.with_response, new @ self.response.T])

    def _cross(self, bank: Bank, cleared: FloatArray) -> FloatArray:
        lags, used = self.problem.lags, self.problem.used
        n_series, width, n_rows = bank.columns.shape
        if len(cleared) > (step := max(32 * _CHUNK // (len(lags) * n_rows), 4)):
            parts = [self._cross(bank, cleared[i : i + step]) for i in range(0, len(cleared), step)]
            return np.concatenate(parts, axis=-1)
        shifted = np.zeros((len(lags), len(cleared), n_rows))
        weighted = cleared * self.root
        for target, lag in zip(shifted, lags, strict=True):
            place = slice(used[0] - lag, used[-1] + 1 - lag) if self._unbroken else used - lag
            target[:, place] = weighted
        products = bank.columns.reshape(-1, n_rows) @ shifted.reshape(-1, n_rows).T
        products = products.reshape(n_series, width, len(lags), -1).swapaxes(1, 2)
        products[~self.problem.allowed[bank.series]] = 0.0
        return products

    def _moments(self, bank: Bank) -> Moments:
        lags = self.problem.lags
        n_series, width, _ = bank.columns.shape
        single = self.rows.n_cells == 1
        others = np.vstack([self.response, self.fixed, *[self._intercept] * single])
        step = max(_CHUNK // (len(lags) * width * self.n_rows), 1)
        parts = []
        for start in range(0, n_series, step):
            columns = bank.columns[start : start + step]
            block = np.empty((len(columns), len(lags), width, self.n_rows))
            for number, lag in enumerate(lags):
                np.multiply(self.lagged(columns, lag), self.root, out=block[:, number])
            block[~self.problem.allowed[bank.series[start : start + step]]] = 0.0
            crossed = (block.reshape(-1, self.n_rows) @ others.T).reshape(*block.shape[:3], -1)
            response, shared = (
                crossed[..., : len(self.response)],
                crossed[..., len(self.response) :],
            )
            if not single:
                means = self.rows.sums(block * self._intercept)
                shared = np.concatenate([shared, means], axis=-1)
            lines = block[:, :, 0]
            raw = Moments(gram_matrices(block), gram_matrices(lines), response)
            parts.append(raw.given(shared, np.zeros((shared.shape[-1], len(self.response)))))
        return Moments(*(np.concatenate(part) for part in zip(*parts, strict=True)))
