"""
Screening in a pipeline
=======================

The screen is fitted on each training fold alone, so the held-out error shows what it gains.
"""

import matplotlib.pyplot as plt
from sklearn.linear_model import Ridge
from sklearn.model_selection import TimeSeriesSplit, cross_val_score
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline

from skcause import AsymmetricGrangerTest, KernelCausalityEstimator, LagTransformer
from skcause.datasets import make_asymmetric_series, make_cause_effect


def error(steps, X, y, cv):
    return -cross_val_score(
        make_pipeline(*steps), X, y, cv=cv, scoring="neg_mean_squared_error"
    ).mean()


# %%
# Time series: one driver among 40 noise columns. No forecast can expect an error below 1.

X, y = make_asymmetric_series(500, pos=1, neg=1, n_noise=40, random_state=0)
X, y, folds = X.diff()[1:], y.diff()[1:], TimeSeriesSplit(3)
screen = AsymmetricGrangerTest(input_type="changes", n_resamples=0, min_features=1)
errors = {
    "Ridge on all lags": error([LagTransformer(2), Ridge()], X, y, folds),
    "after the Granger screen": error([screen, LagTransformer(2), Ridge()], X, y, folds),
}

# %%
# Independent rows: a cause, an effect and 20 noise columns. The screen drops the effect too,
# which would not be known at the time of a real forecast. The least expected error is then 0.25.

X, y = make_cause_effect(600, n_noise=20, random_state=0)
screen = KernelCausalityEstimator(min_features=1)
print("Kept:", screen.fit(X, y).get_feature_names_out())
errors["Neighbours on all columns"] = error([KNeighborsRegressor()], X, y, 3)
errors["after the kernel screen"] = error([screen, KNeighborsRegressor()], X, y, 3)

_, ax = plt.subplots(figsize=(7, 2.5), layout="constrained")
ax.bar_label(ax.barh(list(errors), list(errors.values()), color=["0.7", "C0"] * 2), fmt=" %.2f")
ax.set(xlabel="Held-out mean squared error", ylim=(3.6, -0.6))
ax.margins(x=0.1)
plt.show()
