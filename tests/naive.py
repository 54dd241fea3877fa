"""Slow, obvious versions of the fast routines. Nothing here imports skcause."""

import numpy as np
from scipy import stats


def ols(design, response):
    coefficients = np.linalg.lstsq(design, response)[0]
    return coefficients, response - design @ coefficients


def partial_sums(x, deterministic=None):
    changes, t = np.diff(x), np.arange(1, len(x))
    fitted = np.zeros(len(t))
    if deterministic:
        fitted = np.polyval(np.polyfit(t, changes, int(deterministic == "trend")), t)
    pos, neg = [x[0] / 2], [x[0] / 2]
    for m, e in zip(fitted, changes - fitted, strict=True):
        pos.append(pos[-1] + m / 2 + max(e, 0))
        neg.append(neg[-1] + m / 2 + min(e, 0))
    return {"pos": np.array(pos), "neg": np.array(neg)}


def system(x, y, components, deterministic=None, controls=()):
    """Rows by series: the target, the controls, the feature."""
    if components == "symmetric":
        return np.column_stack([y, *controls, x])
    cause, effect = components.split("->")
    held = [part for z in controls for part in partial_sums(z, deterministic).values()]
    ends = partial_sums(y, deterministic)[effect], partial_sums(x, deterministic)[cause]
    return np.column_stack([ends[0], *held, ends[1]])[1:]


def design(series, lags, skip=None):
    """An intercept, then lag 1 of every series, lag 2, and so on."""
    rows = range(lags if skip is None else skip, len(series))
    return np.array([[1, *series[t - lags : t][::-1].ravel()] for t in rows])


def restricted(series, lags):
    """The columns of `design` that hold the feature's first lags."""
    return [series.shape[1] * lag for lag in range(1, lags + 1)]


def choose_lags(series, longest, criterion="hjc"):
    series = series - series.mean(axis=0)
    rows, n = len(series) - longest, series.shape[1]
    penalty = {
        "hjc": (np.log(rows) + 2 * np.log(np.log(rows))) / 2,
        "aic": 2,
        "bic": np.log(rows),
        "hqic": 2 * np.log(np.log(rows)),
    }[criterion]
    values = []
    for order in range(1, longest + 1):
        errors = ols(design(series, order, longest), series[longest:])[1]
        values.append(
            np.linalg.slogdet(errors.T @ errors / rows)[1] + order * n**2 * penalty / rows
        )
    return 1 + int(np.argmin(values))


def other_component(y, components, deterministic=None):
    """The target's component that `system` leaves out."""
    return partial_sums(y, deterministic)["neg" if components.endswith("pos") else "pos"][1:]


def other_lags(series, other, lags, extra=1, response=None):
    """The lags of the other component's level by Mallows' Cp, in a sample that affords them all."""
    longest = max(int(np.cbrt(len(series)) + 1e-9), lags + extra)
    own = design(series[:, :-1], lags + extra, longest + 1)
    added = design(np.diff(other)[:, None], longest)[:, 1:]
    response = (series[:, 0] if response is None else response)[-len(own) :]

    def gains(own):
        fits = [ols(np.hstack([own, added[:, :count]]), response) for count in range(longest + 1)]
        squares = np.array([errors @ errors for _, errors in fits])
        variance = squares[-1] / (len(own) - own.shape[1] - longest)
        return (squares[0] - squares) / variance - 2 * np.arange(longest + 1), squares[0], variance

    plain, without_level, _ = gains(own)
    given_level, with_level, variance = gains(np.c_[own, other[longest:-1] - other.mean()])
    bic, reversion = np.log(len(series)), (without_level - with_level) / variance - 3.96**2
    needed = min(max(reversion, bic if series.shape[1] > 2 else 0), 3 * bic)
    if not plain.argmax() or (needed and given_level.max() <= needed):
        return 0
    return max(plain.argmax() + 1, lags + extra)


def wald(series, lags, extra=1, response=None, other=None, other_lags=0):
    series, skip = series - series.mean(axis=0), max(lags + extra, other_lags)
    full = design(series, lags + extra, skip)
    if other_lags:
        full = np.hstack([full, design((other - other.mean())[:, None], other_lags)[:, 1:]])
    response = series[skip:, 0] if response is None else response
    rss = np.sum(ols(full, response)[1] ** 2)
    null = np.sum(ols(np.delete(full, restricted(series, lags), axis=1), response)[1] ** 2)
    return (null - rss) / (rss / (full.shape[0] - full.shape[1]))


def wald_of_row(row, levels, target=None, deterministic=None):
    """The statistic in the model of a row of results, from rows by target, controls and feature.

    `target` holds other levels, whose changes are then the response.
    """
    y, *controls, x = levels.T
    series = system(x, y, row.components, deterministic, controls)
    drawn = system(x, y if target is None else target, row.components, deterministic)[:, 0]
    response = np.diff(drawn)[max(row.lags + 1, row.other_lags) - 1 :]
    other = other_component(y, row.components, deterministic)
    return wald(series, row.lags, 1, response, other, row.other_lags)


class NullVar:
    """The VAR with no causality, with any terms as rows by columns."""

    def __init__(self, series, order, terms=None):
        self.series, self.start = series, list(series[:order])
        self.terms = np.empty((len(series) - order, 0)) if terms is None else terms[order:]
        full = np.hstack([design(series, order), self.terms])
        self.coefficients = np.zeros((full.shape[1], series.shape[1]))
        self.errors, self.residuals = np.empty((2, len(full), series.shape[1]))
        for side in range(series.shape[1]):
            used = [c for c in range(full.shape[1]) if side or c not in restricted(series, order)]
            self.coefficients[used, side], errors = ols(full[:, used], series[order:, side])
            leverage = np.diag(full[:, used] @ np.linalg.pinv(full[:, used]))
            self.errors[:, side], self.residuals[:, side] = errors, errors / np.sqrt(1 - leverage)
        leverage = np.diag(full @ np.linalg.pinv(full))
        self.unrestricted = ols(full, series[order:, 0])[1] / np.sqrt(1 - leverage)

    def build(self, shocks):
        rows = list(self.start)
        for terms, shock in zip(self.terms, shocks, strict=True):
            past = [1, *np.ravel(rows[: -len(self.start) - 1 : -1]), *terms]
            rows.append(past @ self.coefficients + shock)
        return np.array(rows)

    def wild_draw(self, signs, row, mirror=np.negative):
        """The levels that a row of results takes its regressors from, and those of its response.

        With the target's other component held fixed, only the response is drawn.
        """
        if not row.other_lags:
            levels = self.build(
                np.where(signs[:, None] > 0, self.residuals, mirror(self.residuals))
            )
            return levels, levels[:, 0]
        changes, own = np.diff(self.series[:, 0], prepend=0), self.unrestricted
        changes[-len(own) :] += np.where(signs > 0, own, mirror(own)) - self.errors[:, 0]
        return self.series, changes.cumsum()


def null_var(series, order, trend=False):
    """A function from shocks to series, and the leverage-adjusted residuals."""
    var = NullVar(series, order, np.arange(len(series))[:, None] if trend else None)
    return var.build, var.residuals


def mirrored(residuals):
    """One or two series of shocks, each swapped with that of the same rank from the other end."""
    if residuals.ndim == 1:
        return np.sort(residuals)[len(residuals) - stats.rankdata(residuals).astype(int)]
    (slope,), own = ols(residuals[:, :1], residuals[:, 1])
    first = mirrored(residuals[:, 0])
    return np.column_stack([first, slope * first + mirrored(own)])


def kernel_fit(X, y, bandwidth, degree=0, leave_out=False):
    fitted = np.empty(len(y))
    for row in range(len(y)):
        distances = (((X - X[row]) / bandwidth) ** 2).sum(axis=1)
        if leave_out:
            distances[row] = np.inf
        weights = np.exp((distances.min() - distances) / 2)
        if degree:
            local = np.column_stack([np.ones(len(y)), X - X[row]]) * np.sqrt(weights)[:, None]
            fitted[row] = ols(local, y * np.sqrt(weights))[0][0]
        else:
            fitted[row] = weights @ y / weights.sum()
    return fitted


def loo_losses(x, y, bandwidths):
    """For one regressor and degree 0, from the whole matrix."""
    distances = np.subtract.outer(x, x) ** 2 + np.diag(np.full(len(x), np.inf))
    distances -= distances.min(axis=1, keepdims=True)
    weights = (np.exp(np.maximum(-distances / (2 * h**2), -600)) for h in bandwidths)
    return np.array([np.mean((y - w @ y / w.sum(axis=1)) ** 2) for w in weights])


def standardize(values):
    return stats.zscore(values, ddof=1)


def dominance(a, b):
    pooled = np.sort(np.concatenate([a, b]))
    current = [np.mean(a <= value) - np.mean(b <= value) for value in pooled]
    grid, averages = (pooled - pooled[0]) / np.ptp(pooled), []
    for _ in range(4):
        averages.append(np.mean(current))
        current = [np.trapezoid(current[: i + 1], grid[: i + 1]) for i in range(len(grid))]
    return np.array(averages)


def unanimity(x, y, forward, backward, weights=(1.2, 1.1, 1.05, 1.0)):
    """The index at given bandwidths."""
    x, y = standardize(x), standardize(y)
    e, u = y - kernel_fit(x[:, None], y, forward), x - kernel_fit(y[:, None], x, backward)
    cr1 = np.sign(dominance(abs(e * x), abs(u * y))) @ weights / 4
    cr2 = np.sign(dominance(abs(e), abs(u))) @ weights / 4
    return 100 * (cr1 + cr2 + np.sign(u @ u - e @ e)) / (sum(weights) / 2 + 1)


def independence_pvalue(x, y):
    def basis(values):
        ranks = stats.rankdata(values) / len(values)
        degree = min(4, len(set(values)) - 1)
        return np.linalg.qr(np.vander(ranks, degree + 1, increasing=True))[0][:, 1:]

    terms = (len(x) - 1) * (basis(x).T @ basis(y)) ** 2
    blocks = [terms[:size, :size] for size in (1, 2, 4)]
    return min(1, 3 * min(stats.chi2.sf(block.sum(), block.size) for block in blocks))


def likelihood(x, y, bandwidth):
    """The score at a given bandwidth for the means, on values with no ties."""
    n = len(x)

    def surprise(values):
        ordered, reach = np.sort(values), round(np.sqrt(n) / 2)
        ranks = stats.rankdata(values).astype(int) - 1
        low, high = np.clip([ranks - reach, ranks + reach], 0, n - 1)
        return np.log(n * (ordered[high] - ordered[low]) / (high - low))

    def cost(cause, effect):
        r = effect - kernel_fit(cause[:, None], effect, bandwidth, leave_out=True)
        scales = [
            kernel_fit(cause[:, None], abs(r), h, leave_out=True) + 0.01 * abs(r).mean()
            for h in np.geomspace(0.02, 20, 150)
        ]
        scale = min(scales, key=lambda s: np.mean(np.log(s) + abs(r) / s))
        return surprise(cause) + surprise(r / scale) + np.log(scale)

    x, y = standardize(x), standardize(y)
    gain = cost(y, x) - cost(x, y)
    return np.sqrt(n) * gain.mean() / gain.std(ddof=1)
