"""The conditional test for a table with no order, as an estimator."""

from .._inference.corrections import Correction
from .._runtime.parameters import check_flag
from .._runtime.types import Columns
from .base import ConditionalBase
from .method import ConditionalMethod
from .options import Options


class ConditionalSelector(ConditionalBase):
    """Select the columns that tell something about the target given all the others.

    The rows have no order. The target may be a number or a class label, columns may be categories,
    and they may outnumber the rows. Of near-duplicates one is kept, and the others are named. With
    no time to go by, an effect of the target is selected as a cause is. See the
    :doc:`guide </drivers>`.

    Parameters
    ----------
    nonlinear : bool, default=True
        Whether to look for curves and interactions too.
    controls : str, int or sequence of these, default=None
        Columns of X that are always in the model. They are kept, and not tested.
    alpha : float, default=0.05
        The level, after the correction.
    correction : {"fdr_bh", "fdr_by", "holm", "bonferroni"} or None, default="fdr_bh"
        How to allow for the number of features.
    min_features : int, default=0
        `transform` keeps at least this many features, topped up by `scores_`.
    max_features : int, default=None
        `transform` keeps at most this many, the best by `scores_`.
    n_jobs : int, default=None
        The number of joblib workers, which share the targets of `pairwise_causality` and the
        windows of `RollingCausality`.
    verbose : int, default=0
        Whether to show progress bars.

    Attributes
    ----------
    results_ : DataFrame
        One row for each feature, with `feature`, `target`, `shape`, `effect`, `strength`, `pvalue`,
        `pvalue_adjusted`, `selected`, `explained_by`, `twins`, `interacts_with`, `n_samples` and
        `note`.
    scores_ : ndarray of shape (n_features,)
        Minus log10 of each p-value. NaN for controls and for columns that cannot be tested.
    pvalues_ : ndarray of shape (n_features,)
        The p-values, before the correction.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, where X has names that are all strings.

    Examples
    --------
    >>> from sklearn.datasets import make_friedman1
    >>> from skcause import ConditionalSelector
    >>> X, y = make_friedman1(500, n_features=30, noise=1.0, random_state=0)
    >>> ConditionalSelector().fit(X, y).get_support(indices=True)
    array([0, 1, 2, 3, 4])
    """

    def __init__(
        self,
        *,
        nonlinear: bool = True,
        controls: Columns = None,
        alpha: float = 0.05,
        correction: Correction = "fdr_bh",
        min_features: int = 0,
        max_features: int | None = None,
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.nonlinear = nonlinear
        self.controls = controls
        self.alpha = alpha
        self.correction = correction
        self.min_features = min_features
        self.max_features = max_features
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _make_method(self) -> ConditionalMethod:
        check_flag("nonlinear", self.nonlinear)
        return ConditionalMethod(Options(bool(self.nonlinear), self.alpha, self.correction))
