"""The thresholds that several steps of the conditional test share. LOG_ marks a log p-value."""

import numpy as np

# -- Significance levels of the search
# Features enter by the Benjamini-Hochberg rule at this level. It is above the usual alpha, so that
# a driver is in the model before its proxies could be selected.
ENTRY_LEVEL = 0.1
# For terms that are only held fixed: one too many costs little, and one too few a false link.
LOG_LENIENT = np.log(0.05)
# For a member's further block, after Bonferroni, and for any term to stay in the model.
LOG_STAY = np.log(0.02)
# For what a note or a remark states, and for a change to the model of every feature.
LOG_CLEAR = np.log(0.01)
# Larger p-values decide nothing, so they skip the robust test and stay those of the F tests.
LOG_IRRELEVANT = np.log(0.2)
# No further block could change a verdict below this.
LOG_CERTAIN = np.log(1e-20)

# -- Bonferroni weights of the ways in which a feature can matter, with the likeliest first
LINEAR_WEIGHT, CURVE_WEIGHT, ALL_LAGS_WEIGHT = 0.55, 0.25, 0.15
RARE_WEIGHT = 0.05  # for its products, and as much for its being missing

# -- Squared correlations
RESEMBLANCE = 0.25  # from which one series can stand in for another
NEAR_DUPLICATE = 0.9  # from which the data can seldom tell two series apart

# -- Lags
USUAL_LAGS = 4  # searched by default; the target's own may reach as much further back
MOST_AUTO_LAGS = 12  # in long series; also the longest delay by which a switch can cause a shift

# -- Sample sizes
ROWS_PER_COLUMN = 10  # for each dummy of a category, and for each lag of a common factor
FEWEST_DF = 5  # residual degrees of freedom, beyond the columns that every model holds
FEWEST_ROWS = FEWEST_DF + 1  # in which a feature must be present, or missing, for a test of that
LARGE_SAMPLE = 60  # rows for a model of the variance, and dates for clustering at little cost
MOST_LEVELS = 32  # of a categorical series; the rarer ones are pooled

# -- Rounding
NEARLY_ZERO = 1e-6  # a relative size that ill-conditioned cross-products can produce by rounding

# -- Bounds on the work
SHORTLIST = 3  # candidates that a rough score passes on to the exact test, or that a note names
MOST_RETESTS = 200  # candidates in a row that get the robust test, which costs a pass over the rows
FEW_COLUMNS = 20  # which a step can afford, however many rows there are
WORKSPACE = 1e7  # numbers in a cache, or in the columns of the search for pairs
