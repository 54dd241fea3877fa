"""
Klein's model and cars, with controls
=====================================

Controls are columns of ``X`` that are held fixed and not tested.
"""

import matplotlib.pyplot as plt

from skcause import KernelCausalityEstimator, generalized_partial_correlation
from skcause.datasets import load_klein, load_mtcars

# %%
# Heavy cars have large engines and use more fuel. Given weight, what drives fuel use?
# ``compat="generalCorr"`` follows the arithmetic of Vinod's R package, as his paper does.
# Thirty-two rows are few: fuel use does not really set the number of cylinders.

cars = load_mtcars().frame[["mpg", "cyl", "disp", "hp", "wt"]]
test = KernelCausalityEstimator(controls="wt", compat="generalCorr")
print(test.fit(cars.drop(columns="mpg"), cars["mpg"]).summary())
test.plot()

# %%
# Each row's variable explained by each column's, given all the others.

print(generalized_partial_correlation(cars, controls="wt").round(2))

# %%
# Klein's consumption equation takes wages as a regressor. Are they a cause or an effect, given
# profits? The test assumes independent rows, so it gets the yearly changes. With 21 of them the
# interval is very wide.

changes = load_klein().frame.diff()
test = KernelCausalityEstimator(controls="corpProf", n_resamples=39, random_state=0)
print(test.fit(changes[["wages", "corpProf"]], changes["consump"]).summary())
plt.show()
