"""Each series' equation in a structural VAR, and its loss, for any set of earlier series."""

from typing import NamedTuple

import numpy as np

from ...._runtime.types import BoolArray, FloatArray, IntArray
from ...numerics.rows import Rows
from .stepwise import RIDGE, Prices, stepwise
from .var import fill_missing, fit_var, lagged

N_LAGS = 3  # later lags add little to what the first say of a direction, and cost time
_NEIGHBOURS = 6  # for each series; the number of regressions doubles with each further one
_VOLATILITY_DECAY = 0.9  # a memory of about ten rows


def entropy(residuals: FloatArray) -> FloatArray:
    """Return the entropy of the values along the last axis, less that of a standard normal.

    The negentropy is Hyvärinen's (1998) approximation. That holds near the normal and overshoots
    far from it, so it enters by a logarithm that leaves small values as they are.
    """
    centred = residuals - residuals.mean(axis=-1, keepdims=True)
    variance = np.mean(centred**2, axis=-1) + RIDGE
    scores = centred / np.sqrt(variance)[..., None]
    size = np.abs(scores)
    log_cosh = np.mean(size + np.log1p(np.exp(-2 * size)), axis=-1) - np.log(2)
    asymmetry = np.mean(scores * np.exp(-(scores**2) / 2), axis=-1)
    negentropy = 79.047 * (log_cosh - 0.37457) ** 2 + 7.4129 * asymmetry**2
    return (np.log(variance) - np.log1p(2 * negentropy)) / 2


class Equation(NamedTuple):
    loss: float  # the entropy of the residuals, plus the price
    price: float
    parents: frozenset[int]  # the series that enter at lag 0
    series: frozenset[int]  # all that enter, but the target
    columns: IntArray  # the residuals are `coefficients` times these of `Equations.columns`
    coefficients: FloatArray

    @property
    def is_exact(self) -> bool:
        """Whether the residuals are little more than the ridge, so that their entropy is void."""
        return bool(np.exp(2 * (self.loss - self.price)) < 10 * RIDGE)


class _Candidates(NamedTuple):
    """The series that may enter one equation, with the target's own lags partialled out."""

    target: int
    series: IntArray
    columns: IntArray  # their terms, then the target
    own_lags: IntArray
    own_slopes: FloatArray  # of the columns on the own lags
    gram: FloatArray


class Equations:
    """All regressions come from one Gram matrix, and each is fitted once.

    `values` is standardized series by row, with NaN where missing, and `allowed[a, b]` says whether
    a may enter the equation of b. The terms of a series are its value at lag 0, its lags and, if
    `nonlinear`, an even curve of its value at lag 0.
    """

    def __init__(
        self,
        values: FloatArray,
        rows: Rows,
        lags: tuple[int, ...],
        allowed: BoolArray,
        *,
        nonlinear: bool,
        min_strength: float,
    ) -> None:
        lags, known = lags[:N_LAGS], ~np.isnan(values)
        with_lags = np.flatnonzero(rows.age >= max(lags))
        used = with_lags[known[:, with_lags].any(axis=0)]
        n_series, n_rows = len(values), len(used)
        self.known, self.dates = known[:, used], rows.dates[used]
        self._allowed = allowed
        # A series that explains this share of the variance lowers the entropy by half as much.
        self.prices = Prices(term=np.log(n_rows) / n_rows, series=min_strength / 2)
        self._most_terms = n_rows // 4

        terms = lagged(fill_missing(values, with_lags, lags), used, lags)
        self._root_weights = root = np.sqrt(_row_weights(terms, rows.take(used)))
        if nonlinear:
            terms = np.concatenate([terms, np.hypot(1, terms[:, :1])], axis=1)
        terms *= root
        terms -= (terms @ root / n_rows)[..., None] * root
        terms /= np.sqrt(np.mean(terms**2, axis=2, keepdims=True) + RIDGE)
        self._is_past = np.isin(np.arange(terms.shape[1]), 1 + np.arange(len(lags)))
        self.columns = terms.reshape(-1, n_rows)
        self._gram = self.columns @ self.columns.T / n_rows + RIDGE * np.eye(len(self.columns))

        plain, partial, curved = _squared_correlations(terms, len(lags))
        possible, least = allowed | allowed.T, self.prices.term
        near = _largest(np.max([partial, curved, curved.T], axis=0) * possible, _NEIGHBOURS, least)
        near |= _largest(plain * possible, 1, least)  # near-duplicates hide a partial correlation
        self.neighbours = [frozenset(np.flatnonzero(each).tolist()) for each in near | near.T]
        # Elsewhere a curve would let an effect predict its skewed cause, and so pass for the cause.
        self._is_u_shaped = curved > plain

        self._by_earlier: list[dict[frozenset[int], Equation]] = [{} for _ in values]
        self._by_columns: dict[bytes, Equation] = {}
        self._candidates = [self._shortlist(target) for target in range(n_series)]

    def fit(self, target: int, earlier: frozenset[int]) -> Equation:
        """Return the target's equation when these neighbours come before it in the row."""
        known = self._by_earlier[target]
        if earlier not in known:
            # Withdrawing series that an equation did not use leaves it as it is.
            alike = (each for offered, each in known.items() if each.parents <= earlier <= offered)
            known[earlier] = next(alike, None) or self._fit(self._candidates[target], earlier)
        return known[earlier]

    def bic(self, equation: Equation) -> float:
        """Return the loss with the price of its terms only, and not that of its series."""
        return equation.loss - self.prices.series * len(equation.series)

    def losses(self, equation: Equation, samples: IntArray) -> FloatArray:
        """Return the equation's loss in each of these samples of its rows."""
        residuals = equation.coefficients @ self.columns[equation.columns]
        return entropy(residuals[samples]) + equation.price

    def isolated(self, equation: Equation, cause: int, effect: int) -> FloatArray:
        """Return the two series at lag 0, less what the effect's other regressors explain.

        They are unweighted, since a weight that both share would make them depend on each other.
        """
        width = len(self._is_past)
        series, kinds = np.divmod(equation.columns, width)
        others = equation.columns[self._is_past[kinds] | ~np.isin(series, (cause, effect))]
        pair = np.array([cause, effect]) * width
        slopes = np.linalg.solve(self._gram[others][:, others], self._gram[others][:, pair])
        return (self.columns[pair] - slopes.T @ self.columns[others]) / self._root_weights

    def _shortlist(self, target: int) -> _Candidates:
        """The neighbours, and the series whose lags enter with all or none of these at lag 0."""
        allowed, near = self._allowed[:, target], self.neighbours[target]
        everything = self._partial_out(target, np.flatnonzero(allowed))
        chosen = near.union(*(self._fit(everything, each).series for each in (frozenset(), near)))
        return self._partial_out(target, np.intersect1d(everything.series, list(chosen)))

    def _partial_out(self, target: int, series: IntArray) -> _Candidates:
        gram, width, series = self._gram, len(self._is_past), series.astype(int)
        columns = np.append(series[:, None] * width + np.arange(width), target * width)
        own = target * width + np.flatnonzero(self._is_past)
        shared = gram[np.ix_(own, columns)]
        slopes = np.linalg.solve(gram[np.ix_(own, own)], shared)
        left = gram[np.ix_(columns, columns)] - shared.T @ slopes
        return _Candidates(target, series, columns, own, slopes, left)

    def _fit(self, candidates: _Candidates, earlier: frozenset[int]) -> Equation:
        is_earlier = np.array([each in earlier for each in candidates.series.tolist()], dtype=bool)
        allowed = is_earlier[:, None] | self._is_past
        if not self._is_past[-1]:  # the last term is the curve
            allowed[:, -1] &= self._is_u_shaped[candidates.series, candidates.target]
        chosen, slopes, price = stepwise(candidates.gram, allowed, self.prices, self._most_terms)
        terms, signed = np.append(chosen, -1), np.append(-slopes, 1.0)
        columns = np.append(candidates.columns[terms], candidates.own_lags)
        if (key := columns.tobytes()) not in self._by_columns:
            coefficients = np.append(signed, -candidates.own_slopes[:, terms] @ signed)
            series, kinds = np.divmod(candidates.columns[chosen], len(self._is_past))
            self._by_columns[key] = Equation(
                loss=float(entropy(coefficients @ self.columns[columns])) + price,
                price=price,
                parents=frozenset(series[~self._is_past[kinds]].tolist()),
                series=frozenset(series.tolist()),
                columns=columns,
                coefficients=coefficients,
            )
        return self._by_columns[key]


def _row_weights(lines: FloatArray, rows: Rows) -> FloatArray:
    """Return one over the system's variance in each row, as forecast from the rows before.

    The forecast rests on the Mahalanobis length of the innovations, so it is the same in every
    order. Weights from the row's own shocks would erase the heavy tails that tell a direction.
    """
    var = fit_var(lines)
    lengths = np.mean((var.whitener @ var.innovations) ** 2, axis=0)
    sums, counts = (
        1 + rows.decayed_sum(each, _VOLATILITY_DECAY) for each in (lengths, np.ones_like(lengths))
    )
    weights = rows.lagged(counts / sums, 1, 1.0)
    return weights / weights.mean()


def _squared_correlations(terms: FloatArray, n_lags: int) -> tuple[FloatArray, ...]:
    """Return the VAR innovations' plain and partial ones, and those of curves with innovations."""
    var = fit_var(terms[:, : 1 + n_lags])
    shocks, precision = _unit_rows(var.innovations), var.whitener.T @ var.whitener
    partial = precision**2 / np.outer(precision.diagonal(), precision.diagonal())
    curved = np.zeros_like(partial)
    if terms.shape[1] > 1 + n_lags:
        curves = terms[:, -1] - np.vecdot(terms[:, -1], shocks)[:, None] * shocks
        curved = (_unit_rows(curves) @ shocks.T) ** 2
    return (shocks @ shocks.T) ** 2, partial, curved


def _largest(squares: FloatArray, count: int, least: float) -> BoolArray:
    """Return where each row has its `count` largest values, if they exceed `least`."""
    ranks = np.argsort(np.argsort(-squares, kind="stable"))
    return (ranks < count) & (squares > least)


def _unit_rows(values: FloatArray) -> FloatArray:
    return values / np.sqrt(np.vecdot(values, values) + RIDGE)[:, None]
