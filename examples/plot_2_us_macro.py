"""
Asymmetry in US macro data
==========================

The checks that belong beside a published asymmetric Granger test.
"""

import matplotlib.pyplot as plt
import numpy as np

from skcause import (
    AsymmetricGrangerTest,
    PairwiseDisplay,
    PartialSumsTransformer,
    pairwise_causality,
)
from skcause.datasets import load_us_macro

logs = np.log(load_us_macro().frame[["realgdp", "realcons", "realinv", "realgovt", "realdpi"]])
X, y = logs[["realgdp"]], logs["realinv"]

# %%
# The test works on each series' components: the running sums of its rises and of its falls.

PartialSumsTransformer().fit(logs).plot(logs, "realinv")

# %%
# Falls in GDP lead falls in investment: the statistic lies far beyond those of samples that were
# drawn with no causality.

test = AsymmetricGrangerTest(random_state=0).fit(X, y)
print(test.summary())
test.plot_bootstrap("realgdp", "neg->neg")

# %%
# It does not follow that rises and falls act differently. The direct test finds no evidence that
# they do.

print(test.asymmetry())

# %%
# The residuals are not normal, which is why the p-values come from a bootstrap.

print(test.diagnostics().drop(columns="note"))

# %%
# A third series can lie behind both. With consumption held fixed, the evidence for GDP is gone.

held = AsymmetricGrangerTest(controls="realcons", random_state=0)
print(held.fit(logs[["realgdp", "realcons"]], y).summary())

# %%
# All pairs at once, for falls only, corrected as one family.

falls = AsymmetricGrangerTest(components="neg->neg", random_state=0)
PairwiseDisplay(pairwise_causality(logs, falls)).plot()
plt.show()
