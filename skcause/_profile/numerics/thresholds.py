"""Every threshold by which a series is read, each with its reason."""

# A residual below this share of its series' size is rounding error.
ROUNDING = 1e-12
# A variance, or an eigenvalue, below this share of the largest counts as zero.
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
# A smooth pattern shows best in a few broad seasons, so it is also sought in blocks of these hours.
HOURS_IN_A_BLOCK = 4
# The highest degree of the polynomial in time by which a pattern may drift.
HIGHEST_DRIFT = 3
# The autocorrelation, one cycle apart, that marks a pattern which seasonal means do not remove.
SEASONAL_AUTOCORRELATION = 0.15
# It must also exceed this many standard errors, since it leads to a warning.
SEASONAL_STANDARD_ERRORS = 3.0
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
# Many outliers would raise that point and so hide. It may be this many times the 90% point, which
# even a Cauchy distribution stays below.
MASKING = 10.0

# -- Interpolation
# A row lies on a straight line if its slope changes by less than this share, which allows rounding.
STRAIGHT = 1e-3
# Filling every second row by a straight line leaves half of the rows without a bend.
INTERPOLATED_SHARE = 0.4
# Counters and calendars are straight too, but have fewer distinct slopes than this.
INTERPOLATED_SLOPES = 5

# -- Class labels
# To the kernel test, whole numbers with no more distinct values are classes, however rare.
FEW_CLASSES = 10
# Up to this many are classes if none is rare.
MOST_CLASSES = 30
# Large counts are rare, and classes are not.
SMALLEST_CLASS = 5
