"""
A study, from levels to LaTeX
=============================

Does US consumption lead investment, and do its falls matter more than its rises?
"""

import matplotlib.pyplot as plt
import numpy as np

from skcause import AsymmetricGrangerTest, latex_table
from skcause.datasets import load_us_macro

logs = np.log(load_us_macro().frame[["realcons", "realdpi", "realinv"]]).to_period("Q")
X, y = logs[["realcons", "realdpi"]], logs["realinv"]

# %%
# The data choose the extra lags, and whether moves count from zero or from a drift. Consumption
# seldom falls, so with a drift "falls" are quarters of less than usual growth.

test = AsymmetricGrangerTest(extra_lags="auto", deterministic="auto", random_state=0).fit(X, y)
print(test.unit_roots().drop(columns="note").round(3).to_string())

# %%
# Consumption and investment have one unit root. The two tests disagree on the changes of income, so
# its tests get two extra lags.

print(test.summary())
test.plot()

# %%
# Consumption and income move together, so test them together too.

print(test.joint().round(3).to_string())

# %%
# At which frequencies does consumption lead? It takes three lags or more to tell them apart.

test.plot_spectrum("realcons", lags=4)

# %%
# How large is the effect? In logs, the response to a unit move is an elasticity. Here a fall is an
# outright one, of which there are few, so its band is wide.

test.plot_responses("realcons", horizon=8)

# %%
# The band of the sum holds zero, and the direct test agrees: there is no evidence that rises and
# falls differ.

print(test.asymmetry().round(3))

# %%
# Has the effect changed over time? The Kalman smoother gives it at each date, with no window to
# choose.

test.plot_time_varying("realcons")

# %%
# Does the finding survive other orders, each half of the sample, and the loss of the quarters that
# weigh most?

print(test.robustness("realcons").drop(columns=["feature", "note"]).round(3).to_string())

# %%
# The tables for the paper.

print(latex_table(test.critical_values(), caption="Bootstrap critical values"))
print(test.summary().as_latex(caption="What leads US investment", label="tab:investment"))
plt.show()
