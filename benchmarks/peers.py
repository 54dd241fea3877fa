"""Other ways to find direct links. Each gives a matrix, cause by effect, from rows by series."""

import numpy as np
from numpy.typing import NDArray
from scipy.stats import false_discovery_control
from sklearn.linear_model import LassoLarsIC

from skcause import ConditionalGrangerTest, pairwise_causality


def conditional_links(data: NDArray, lags: int) -> NDArray:
    results = pairwise_causality(data, ConditionalGrangerTest(lags))
    links = np.zeros((data.shape[1],) * 2, dtype=bool)
    links[~np.eye(len(links), dtype=bool)] = results["selected"]
    return links.T


def lasso_links(data: NDArray, lags: range, targets: list[int] | None = None) -> NDArray:
    """The Lasso on all standardized lags, with its penalty chosen by BIC."""
    data = (data - data.mean(axis=0)) / data.std(axis=0)
    n_rows, n_series = data.shape
    past = np.hstack([data[lags[-1] - lag : n_rows - lag] for lag in lags])
    links = np.zeros((n_series, n_series), dtype=bool)
    for target in range(n_series) if targets is None else targets:
        slopes = LassoLarsIC("bic").fit(past, data[lags[-1] :, target]).coef_
        links[:, target] = slopes.reshape(len(lags), n_series).any(axis=0)
    return links & ~np.eye(n_series, dtype=bool)


def pcmci_links(data: NDArray, lags: range, targets: list[int] | None = None) -> NDArray:
    """tigramite's PCMCI with partial correlation, and Benjamini-Hochberg at 5% over the links.

    Given `targets`, the other series are explained by their own past alone, which is much faster.
    """
    from tigramite.data_processing import DataFrame
    from tigramite.independence_tests.parcorr import ParCorr
    from tigramite.pcmci import PCMCI

    series = range(data.shape[1])
    tested = ~np.eye(len(series), dtype=bool)
    allowed = None
    if targets is not None:
        tested &= np.isin(series, targets)
        allowed = {
            effect: {
                (cause, -lag): "-?>"
                for cause in (series if effect in targets else [effect])
                for lag in lags
            }
            for effect in series
        }
    found = PCMCI(DataFrame(data.astype(float)), ParCorr()).run_pcmci(
        link_assumptions=allowed, tau_min=lags[0], tau_max=lags[-1], pc_alpha=0.05
    )
    adjusted = false_discovery_control(found["p_matrix"][tested][:, list(lags)], axis=None)
    links = np.zeros(tested.shape, dtype=bool)
    links[tested] = (adjusted.reshape(-1, len(lags)) <= 0.05).any(axis=1)
    return links
