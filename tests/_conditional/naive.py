"""Slow, obvious twins of the conditional test: every regression is written out and refitted."""

import numpy as np
import statsmodels.api as sm
from scipy.stats import f


def f_pvalue(y, given, tested, weights=None):
    """Columns are rows by terms, and `given` holds the intercepts."""
    weights = np.ones(len(y)) if weights is None else weights
    small = sm.WLS(y, given, weights).fit()
    return sm.WLS(y, np.c_[given, tested], weights).fit().compare_f_test(small)[1]


def hat(columns):
    return columns @ np.linalg.pinv(columns)


def robust_pvalue(y, given, tested, overlap=0):
    """The larger of the F test's p-value and that of a sandwich that is nowhere the smaller."""
    n_rows, width = tested.shape
    before, after = hat(given), hat(np.c_[given, tested])
    df = n_rows - round(after.trace())
    block = np.linalg.qr(tested - before @ tested)[0]
    errors = y - after @ y
    variance = errors @ errors / df
    adjusted = errors * np.sqrt(1 - before.diagonal()) / (1 - after.diagonal())
    apart = np.abs(np.subtract.outer(np.arange(n_rows), np.arange(n_rows)))
    covariances = [np.outer(adjusted, adjusted) * (apart <= overlap) / variance]
    if overlap:
        products = [errors[k:] @ errors[: n_rows - k] for k in range(overlap + 1)]
        covariances.append(sum((apart == k) * p / products[0] for k, p in enumerate(products)))
    statistics = []
    for covariance in covariances:
        values, axes = np.linalg.eigh(block.T @ covariance @ block)
        statistics.append(np.sum((axes.T @ block.T @ y) ** 2 / np.maximum(values, 1)) / variance)
    sandwich = f.sf(min(statistics) / width, width, df / (2 * overlap + 1))
    return max(sandwich, f_pvalue(y, given, tested))


def linear_granger_pvalue(X, y, feature, drivers, lags, horizon=1):
    """The linear test of one feature, given `drivers`: pairs of a column and a lag."""
    rows = np.arange(max(lags), len(y))
    given = [np.ones(len(rows)), *(y[rows - lag] for lag in lags)]
    given += [X[rows - lag, column] for column, lag in drivers if column != feature]
    lines = np.column_stack([X[rows - lag, feature] for lag in lags])
    recency = 1 / np.sqrt(np.arange(1, len(lags) + 1))
    blocks = [(lines[:, [k]], 0.55 / 0.7 * each / recency.sum()) for k, each in enumerate(recency)]
    blocks.append((lines, 0.15 / 0.7))
    plain = [f_pvalue(y[rows], np.transpose(given), tested) / share for tested, share in blocks]
    pvalues = [1.0]
    for number in np.argsort(plain):
        if min(pvalues) < 1e-20:
            break
        (tested, share), pvalue = blocks[number], plain[number]
        if pvalue < 0.2:
            pvalue = robust_pvalue(y[rows], np.transpose(given), tested, horizon - 1) / share
        pvalues.append(pvalue)
    return min(pvalues)
