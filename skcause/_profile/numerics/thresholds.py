"""Every threshold by which a series is read, each with its reason."""

# Variation below this share of a series' size is rounding error.
NEGLIGIBLE = 1e-10
# Wide tables are read in chunks of about this many values, which bounds the memory.
CHUNK = 2**20

# -- Seasons
# A season's mean from fewer cycles would mostly fit the noise.
FEWEST_CYCLES = 3
# The p-value, over all series of a test, at which one pattern counts. Rows have at most a few
# cycles, so under 1 in 100 tests of data without a pattern get seasonal terms.
CLEAR_PATTERN = 0.002
# It takes two patterns to make a false link, so this weaker evidence counts if two series show it.
LIKELY_PATTERN = 0.01
# The periods that are sought without dates. The longer wins a tie, since it may hold the shorter.
USUAL_PERIODS = (24, 12, 7, 4)
# The highest degree of the polynomial in time by which a pattern may drift.
HIGHEST_DRIFT = 3
# The autocorrelation, one cycle apart, that marks a pattern which seasonal means do not remove.
SEASONAL_AUTOCORRELATION = 0.15
# Sines and cosines for the year in daily or weekly rows. The fourth has a period of a quarter.
ANNUAL_HARMONICS = 4

# -- Unit roots and shifts
# The lagged changes in a Dickey-Fuller regression, and the lags that a search for shifts is given.
AUTOREGRESSIVE_ORDER = 4
# Fewer rows say nothing of a unit root.
FEWEST_ROWS = 12
# A short sample cannot reject a unit root even in white noise, so a walk must also be this smooth.
LEAST_PERSISTENCE = 0.7
# The best of all shifts makes any walk seem to revert, so it must then revert this much faster.
REVERSION_AFTER_A_SHIFT = 4.5
# The F statistic of a lasting shift, and of a passing one. Both allow for the search over dates.
LASTING_SHIFT, PASSING_SHIFT = 16.0, 22.0
MOST_SHIFTS = 3
# A shorter stretch with another mean is a run of outliers.
SHORTEST_SHIFT = 8

# -- Outliers
# Times the 97.5% point of the distances from the median: 5.6 standard deviations of a normal.
OUTLIER = 2.5

# -- Interpolation
# Filling every second row by a straight line leaves half of the rows without a bend.
INTERPOLATED_SHARE = 0.4
# Counters and calendars are straight too, but have fewer distinct slopes than this.
INTERPOLATED_SLOPES = 5

# -- Class labels, for the conditional estimators
MOST_CLASSES = 30
# Large counts are rare, and classes are not.
SMALLEST_CLASS = 5
