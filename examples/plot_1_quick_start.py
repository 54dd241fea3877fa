"""
Quick start
===========

One test for time series and one for independent rows. Both ask whether a column of ``X`` causes
``y``.
"""

import matplotlib.pyplot as plt
import numpy as np

from skcause import AsymmetricGrangerTest, KernelCausalityEstimator
from skcause.datasets import load_airquality, load_us_macro

# %%
# Does GDP lead investment? Pass the levels, here in logs: the test takes the changes itself.

logs = np.log(load_us_macro().frame[["realgdp", "realinv"]])
granger = AsymmetricGrangerTest(random_state=0).fit(logs[["realgdp"]], logs["realinv"])
print(granger.summary())
granger.plot()

# %%
# Does the weather drive ozone, or the reverse? Missing values are dropped pair by pair.

air = load_airquality().frame
kernel = KernelCausalityEstimator().fit(air[["Solar.R", "Wind", "Temp"]], air["Ozone"])
print(kernel.summary())
kernel.plot()
plt.show()
