"""Slow, direct versions of the two tests, from arch, statsmodels and a linear program."""

import numpy as np
import statsmodels.api as sm
from arch import arch_model
from scipy.optimize import linprog
from scipy.stats import halfnorm, rankdata


def rank_scores(design, response, quantile):
    """The dual of the quantile regression, less 1 - tau. `design` is rows by terms."""
    total = (1 - quantile) * design.sum(axis=0)
    return linprog(-response, A_eq=design.T, b_eq=total, bounds=(0, 1)).x - (1 - quantile)


def rank_score_statistic(design, lags, response, quantile):
    left = lags - design @ np.linalg.lstsq(design, lags)[0]
    score = left.T @ rank_scores(design, response, quantile)
    return score @ np.linalg.solve(left.T @ left, score) / (quantile * (1 - quantile))


def shifted(values, order, before=0.0):
    return np.column_stack([np.r_[[before] * lag, values[:-lag]] for lag in range(1, order + 1)])


def garch_variance(errors, constant, rise, fall, memory, initial):
    variance = [constant + (rise / 2 + fall / 2 + memory) * initial]
    for error in errors[:-1]:
        variance.append(constant + (fall if error < 0 else rise) * error**2 + memory * variance[-1])
    return np.array(variance)


def location_scale(design, response):
    """The errors after weighted least squares, and the parameters of their GARCH model."""
    errors = sm.OLS(response, design).fit().resid
    model = arch_model(errors, mean="Zero", o=1, rescale=False)
    fit = model.fit(disp="off")
    constant, rise, extra, memory = fit.params
    garch = np.array([constant, rise, rise + extra, memory, model.volatility.backcast(errors)])
    return sm.WLS(response, design, fit.conditional_volatility**-2).fit().resid, garch


def quantile_regression_of(x, y, order):
    """The null design, the feature's lags and the response, all divided by the scale."""
    mean_terms = sm.add_constant(shifted(y, order))[order:]
    errors, garch = location_scale(mean_terms, y[order:])
    scale = np.sqrt(garch_variance(errors, *garch))[:, None]
    design = np.hstack([mean_terms, shifted(np.abs(errors), order), scale])
    return design / scale, shifted(x, order)[order:] / scale, y[order:] / scale[:, 0]


def normal_scores(errors, garch):
    shocks = errors / np.sqrt(garch_variance(errors, *garch))
    shocks = shocks - np.median(shocks)
    return np.sign(shocks) * halfnorm.ppf(rankdata(np.abs(shocks)) / (len(shocks) + 1))


def variance_test(x, y, order):
    """The Lagrange multiplier statistic, and the sum of the feature's coefficients."""
    own = sm.add_constant(shifted(x, order))[order:]
    feature = normal_scores(*location_scale(own, x[order:]))
    errors, garch = location_scale(np.hstack([own, shifted(y, order)[order:]]), y[order:])
    target = normal_scores(errors, garch)
    slopes = [
        np.log(garch_variance(errors, *garch + step) / garch_variance(errors, *garch)) / 1e-7
        for step in 1e-7 * np.eye(5)[:4]
    ]
    shapes = [(target, 0.0), (np.abs(target), halfnorm.mean()), (target**2, 1.0)]
    held = [shifted(values, order, before) for values, before in shapes]
    held = sm.add_constant(np.column_stack([*slopes, *held]))
    null = sm.OLS(target**2, held).fit()
    full = sm.OLS(target**2, np.hstack([held, shifted(feature**2, order, 1.0)])).fit()
    return null.df_resid * (1 - full.ssr / null.ssr), full.params[-order:].sum()
