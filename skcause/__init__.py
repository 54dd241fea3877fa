"""Causality tests as scikit-learn estimators."""

from types import FunctionType as _FunctionType

from . import datasets
from ._conditional.display import ConditionalDisplay
from ._conditional.granger import ConditionalGrangerTest
from ._conditional.graph.estimator import CausalGraph
from ._conditional.graph_display import GraphDisplay
from ._conditional.selector import ConditionalSelector
from ._granger.display import GrangerDisplay
from ._granger.estimator import AsymmetricGrangerTest
from ._granger.findings.displays import ResponseDisplay, SpectrumDisplay, TimeVaryingDisplay
from ._granger.partial_sums_display import PartialSumsDisplay
from ._granger.transformer import PartialSumsTransformer
from ._kernel.display import KernelDisplay
from ._kernel.estimator import KernelCausalityEstimator
from ._kernel.fit_display import KernelFitDisplay
from ._kernel.functions import (
    generalized_correlation,
    generalized_partial_correlation,
    max_entropy_bootstrap,
    stochastic_dominance,
)
from ._kernel.regressor import KernelRegressor
from ._lags.transformer import LagTransformer
from ._meta.lag_selector import LagSelector
from ._meta.pairwise import pairwise_causality
from ._meta.pairwise_display import PairwiseDisplay
from ._meta.rolling import RollingCausality
from ._meta.rolling_display import RollingDisplay
from ._meta.scores import granger_scores, kernel_causality_scores
from ._reports.bootstrap_display import BootstrapDisplay
from ._reports.latex import latex_table
from ._runtime.messages import CausalityWarning
from ._selection.stored import _new_estimator  # noqa: F401  (pickles call it here)
from ._tails.display import QuantileDisplay, VarianceDisplay
from ._tails.quantile import QuantileGrangerTest
from ._tails.variance import VarianceGrangerTest

__version__ = "0.2.0"

__all__ = [
    "AsymmetricGrangerTest",
    "BootstrapDisplay",
    "CausalGraph",
    "CausalityWarning",
    "ConditionalDisplay",
    "ConditionalGrangerTest",
    "ConditionalSelector",
    "GrangerDisplay",
    "GraphDisplay",
    "KernelCausalityEstimator",
    "KernelDisplay",
    "KernelFitDisplay",
    "KernelRegressor",
    "LagSelector",
    "LagTransformer",
    "PairwiseDisplay",
    "PartialSumsDisplay",
    "PartialSumsTransformer",
    "QuantileDisplay",
    "QuantileGrangerTest",
    "ResponseDisplay",
    "RollingCausality",
    "RollingDisplay",
    "SpectrumDisplay",
    "TimeVaryingDisplay",
    "VarianceDisplay",
    "VarianceGrangerTest",
    "datasets",
    "generalized_correlation",
    "generalized_partial_correlation",
    "granger_scores",
    "kernel_causality_scores",
    "latex_table",
    "max_entropy_bootstrap",
    "pairwise_causality",
    "stochastic_dominance",
]

# Pickles then name only the public path, and stay readable when private modules move. Estimators
# see to that themselves, since `inspect` finds a class's source through its module.
for _name in __all__:
    if isinstance(globals()[_name], _FunctionType):
        globals()[_name].__module__ = __name__
