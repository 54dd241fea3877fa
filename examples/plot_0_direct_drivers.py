"""
Direct drivers
==============

A pairwise test selects whatever moves with a driver. The conditional test keeps the drivers, and
says which of them explains each proxy away.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from skcause import AsymmetricGrangerTest, ConditionalGrangerTest, GraphDisplay, pairwise_causality
from skcause.datasets import load_us_macro

# %%
# Sales fall two days after the price rises, and a day after the weather is unusually hot or cold.
# A rival's price moves with ours, and does nothing.

rng = np.random.default_rng(0)
names = ["price", "rival_price", "temperature", "adverts", "traffic"]
X = pd.DataFrame(rng.normal(size=(400, 5)), columns=names)
X["rival_price"] += X["price"]
sales = -0.5 * X["price"].shift(2) - 0.6 * X["temperature"].shift(1).abs() + rng.normal(size=400)
sales = sales.rename("sales")

pairwise = AsymmetricGrangerTest(components="symmetric", input_type="changes", random_state=0)
print("Pairwise:", pairwise.fit(X, sales).get_feature_names_out())

test = ConditionalGrangerTest().fit(X, sales)
print(test.summary())
test.plot()

# %%
# The direct links among US quarterly series. Trending series are tested as changes, and the numbers
# on the arrows are lags in quarters.

macro = load_us_macro().frame
table = np.log(macro[["realgdp", "realcons", "realinv", "m1", "cpi"]])
table = table.join(macro[["unemp", "tbilrate"]])
GraphDisplay(pairwise_causality(table, ConditionalGrangerTest())).plot()
plt.show()
