"""Causality tests as scikit-learn estimators."""

from . import datasets
from ._granger.estimator import AsymmetricGrangerTest
from ._granger.transformer import PartialSumsTransformer
from ._kernel.estimator import KernelCausalityEstimator
from ._kernel.functions import (
    generalized_correlation,
    generalized_partial_correlation,
    max_entropy_bootstrap,
    stochastic_dominance,
)
from ._kernel.regressor import KernelRegressor
from ._lags import LagTransformer
from ._reports.bootstrap_display import BootstrapDisplay
from ._reports.granger_display import GrangerDisplay
from ._reports.kernel_display import KernelDisplay
from ._reports.kernel_fit_display import KernelFitDisplay
from ._reports.pairwise_display import PairwiseDisplay
from ._reports.partial_sums_display import PartialSumsDisplay
from ._reports.rolling_display import RollingDisplay
from ._rolling import RollingCausality
from ._runtime.messages import CausalityWarning
from ._screens import granger_scores, kernel_causality_scores, pairwise_causality

__version__ = "0.1.0"

__all__ = [
    "AsymmetricGrangerTest",
    "BootstrapDisplay",
    "CausalityWarning",
    "GrangerDisplay",
    "KernelCausalityEstimator",
    "KernelDisplay",
    "KernelFitDisplay",
    "KernelRegressor",
    "LagTransformer",
    "PairwiseDisplay",
    "PartialSumsDisplay",
    "PartialSumsTransformer",
    "RollingCausality",
    "RollingDisplay",
    "datasets",
    "generalized_correlation",
    "generalized_partial_correlation",
    "granger_scores",
    "kernel_causality_scores",
    "max_entropy_bootstrap",
    "pairwise_causality",
    "stochastic_dominance",
]

# Pickles then name only the public path, and stay readable when private modules move.
for _name in __all__:
    if callable(globals()[_name]):
        globals()[_name].__module__ = __name__
