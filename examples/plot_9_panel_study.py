"""
A panel study, from dependence tests to the table
=================================================

Do energy use and credit lead output, and in which countries? The data are simulated, so the answer
is known. A world cycle moves all three series of every country, some more than others. Falls in
energy use lower the next quarter's output in three countries. Credit has no effect anywhere.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.signal import lfilter

from skcause import AsymmetricGrangerTest, ResponseDisplay

rng = np.random.default_rng(0)
countries, quarters = list("ABCDEFGHIJKL"), pd.period_range("1990Q1", periods=140, freq="Q")
world = lfilter([1], [1, -0.7], rng.normal(size=len(quarters)))[:, None]
exposures = rng.uniform(0, 1.5, size=(3, 1, len(countries)))
energy, credit, output = exposures * world + rng.normal(size=(3, len(quarters), len(countries)))
output[1:, :3] += np.minimum(energy[:-1, :3], 0)

index = pd.MultiIndex.from_product([quarters, countries], names=["quarter", "country"])
X = pd.DataFrame({"energy": energy.cumsum(0).ravel(), "credit": credit.cumsum(0).ravel()}, index)
y = pd.Series(output.cumsum(0).ravel(), index, name="output")

# %%
# Start with the pre-tests. CD rejects for the changes of every series, so the countries share
# shocks. CIPS rejects a unit root in all the changes, so one extra lag, the default, is enough.

test = AsymmetricGrangerTest(groups="country", random_state=0).fit(X, y)
print(test.panel_diagnostics().drop(columns="note").round(3).to_string())

# %%
# Without common effects the world cycle passes for a link, even from credit. The summary warns of
# that.

print(test.summary())

# %%
# With them, only the true link remains.

test.set_params(common_effects=True).fit(X, y)
print(test.summary())
test.plot()

# %%
# In which countries? The adjusted p-values allow for all twelve.

falls = test.group_results_.query("feature == 'energy' and components == 'neg->neg'")
print(falls[["group", "effect", "statistic", "pvalue", "pvalue_adjusted"]].round(3).to_string())

# %%
# How large is the effect in one of them?

responses = test.responses(8, features="energy")
ResponseDisplay(responses[responses["group"] == "A"]).plot()

# %%
# The table for the paper.

print(test.summary().as_latex(caption="What leads output in twelve countries", label="tab:panel"))
plt.show()
