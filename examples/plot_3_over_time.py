"""
Causality over time
===================

When does a link hold, and how far can a single window be trusted?
"""

import matplotlib.pyplot as plt
import pandas as pd

from skcause import AsymmetricGrangerTest, RollingCausality
from skcause.datasets import make_asymmetric_series

# %%
# Here the driver's changes pass into the target from July 1997 to December 2009 only. The noise
# column never matters.

X, y = make_asymmetric_series(450, pos=1, neg=1, active=(150, 300), n_noise=1, random_state=0)
X.index = y.index = pd.date_range("1985-01-01", periods=450, freq="MS")

test = AsymmetricGrangerTest(components="symmetric", random_state=0)
rolling = RollingCausality(test, window=60, step=3).fit(X, y)
print(rolling.summary())
rolling.plot()

# %%
# The published rule flags each window whose ratio is above 1. Among so many windows, some can
# cross that line by chance. ``selected`` allows for them all, so it is stricter.

windows = rolling.results_.assign(above_one=rolling.results_["ratio"] > 1)
print(windows.groupby("feature")[["above_one", "selected"]].sum())
plt.show()
