"""
Grid search over lag and bandwidth
==================================

``score`` measures how well the best feature's model predicts held-out rows. So a search tunes the
test without fishing for small p-values.
"""

import matplotlib.pyplot as plt
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit

from skcause import AsymmetricGrangerTest, KernelCausalityEstimator
from skcause.datasets import make_asymmetric_series, make_cause_effect

# %%
# The driver acts after 2 rows. The test models levels, in which that takes order 3. The score
# needs no draws, so the search does without them.

X, y = make_asymmetric_series(500, pos=1, neg=1, lag=2, n_noise=10, random_state=0)
lags = [1, 2, 3, 4, 6, 9, 13, 18]
by_lags = GridSearchCV(AsymmetricGrangerTest(n_resamples=0), {"lags": lags}, cv=TimeSeriesSplit(3))
print(by_lags.fit(X, y).best_params_)

# %%
# A tiny bandwidth follows the noise, and a huge one flattens the curve.

X, y = make_cause_effect(300, mechanism="sine", n_noise=10, random_state=0)
widths = [0.003, 0.01, 0.03, 0.1, 0.3, 1, 3]
by_width = GridSearchCV(KernelCausalityEstimator(), {"bandwidth": widths}, cv=3)
print(by_width.fit(X, y).best_params_)

_, (left, right) = plt.subplots(1, 2, figsize=(8, 3), layout="constrained")
left.plot(lags, by_lags.cv_results_["mean_test_score"], "o-")
left.set(xlabel="lags", ylabel="Held-out score", xticks=lags)
right.semilogx(widths, by_width.cv_results_["mean_test_score"], "o-")
right.set(xlabel="bandwidth")
plt.show()
