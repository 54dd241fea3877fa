"""
Air quality with a bootstrap
============================

How kernel causality names a direction, and how firm that direction is.
"""

import matplotlib.pyplot as plt

from skcause import KernelCausalityEstimator, generalized_correlation
from skcause.datasets import load_airquality

air = load_airquality().frame[["Ozone", "Solar.R", "Wind", "Temp"]]
X, y = air.drop(columns="Ozone"), air["Ozone"]

# %%
# Each variable is regressed on the other. Wind explains ozone better than ozone explains wind, so
# the generalized correlation is larger in the row of ozone.

KernelCausalityEstimator().fit(X, y).plot_fit("Wind")
print(generalized_correlation(air).round(2))

# %%
# With resamples, a direction is named only if its whole interval lies beyond the threshold.
# Wind and temperature pass that bar, and sunshine does not. The likelihood score confirms no
# direction in so few rows. For publication, take 999 draws.

test = KernelCausalityEstimator(n_resamples=299, random_state=0).fit(X, y)
print(test.summary())
test.plot()

# %%
# The index takes few distinct values, so its histogram has gaps.

test.plot_bootstrap("Wind")
plt.show()
