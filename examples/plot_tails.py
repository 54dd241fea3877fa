"""
Tails and volatility
====================

A feature can leave the target's mean alone, and still move its bad days or its volatility.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from skcause import QuantileGrangerTest, VarianceGrangerTest

# %%
# In these simulated returns, ``credit`` decides how bad a bad day gets, and a large move of ``oil``
# in either direction makes the next day turbulent. ``gold`` does nothing.

rng = np.random.default_rng(0)
X = pd.DataFrame(rng.normal(size=(2000, 3)), columns=["credit", "oil", "gold"])
yesterday = X.shift(fill_value=0)
stocks = np.sqrt(0.7 + 0.3 * yesterday["oil"] ** 2) * rng.normal(size=2000)
stocks = (stocks + 0.4 * yesterday["credit"] * (stocks < -0.7)).rename("stocks")

# %%
# The test in quantiles finds ``credit``, and shows that its effect lies in the lower tail.

quantiles = QuantileGrangerTest(random_state=0).fit(X, stocks)
print(quantiles.summary())
quantiles.plot()

# %%
# Given a feature, the summary has a row for each quantile. ``as_latex()`` sets it for a paper.

print(quantiles.summary("credit"))

# %%
# ``oil`` widens the distribution whichever way it moves, so it has no slope at any quantile. That
# is a link in variance.

variance = VarianceGrangerTest().fit(X, stocks)
print(variance.summary())
variance.plot()
plt.show()
