"""
The graph of a system
=====================

Water often reaches the next gauge within a day, so daily rows hide the order of events.
``CausalGraph`` looks within the row as well as across rows.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.signal import lfilter

from skcause import CausalGraph
from skcause.datasets import load_us_macro

# %%
# A simulated river. Each gauge has its own showers, and gets the water of those above it after the
# number of days given here.

inflows = {
    "spring": {},
    "glacier": {},
    "moor": {},
    "mill": {"spring": 0},
    "gorge": {"glacier": 0},
    "bridge": {"mill": 0, "gorge": 1},
    "weir": {"moor": 2},
    "town": {"bridge": 0, "weir": 0},
    "harbour": {"town": 1},
}
rng = np.random.default_rng(0)
flows = pd.DataFrame(index=range(1000))
for gauge, sources in inflows.items():
    water = rng.exponential(size=1000) - 1
    for source, days in sources.items():
        water += 0.6 * flows[source].shift(days, fill_value=0).to_numpy()
    flows[gauge] = lfilter([1], [1, -0.4], water)

graph = CausalGraph().fit(flows)
print(graph.summary())
graph.plot()

# %%
# What leads to one gauge, and what it feeds.

graph.plot(target="bridge")

# %%
# In 200 quarters of US data, the directions within the quarter stay undecided, and are dashed.
# Knowledge can settle some: GDP adds up consumption and investment, so it belongs in a later tier.

macro = load_us_macro().frame
table = np.log(macro[["realgdp", "realcons", "realinv", "m1", "cpi"]])
table = table.join(macro[["unemp", "tbilrate"]])
CausalGraph().fit(table).plot()
CausalGraph(tiers=[["realcons", "realinv"], ["realgdp"]]).fit(table).plot()
plt.show()
