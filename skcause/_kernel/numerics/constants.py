"""Numerical tolerances and batch sizes that the kernel routines share."""

from collections.abc import Iterator

# These add to the tolerances in `_profile/numerics/thresholds.py`, for standardized variables.
COLLINEAR = 1e-6  # a variable whose residuals are all smaller is a linear function of the others
NEGLIGIBLE_SHARE = 1e-9  # a smaller share of a variance is rounding error
RIDGE = 1e-11  # added to a local variance, so that a local line through one value is flat

# Kernel weights below exp(-cutoff) are left out: about 1e-16 in a fit, 1e-9 in a bandwidth search.
EXACT_CUTOFF, SEARCH_CUTOFF = 37.0, 20.0
# Exponents are capped here, because subnormal numbers are slow. It suits single precision too.
MAX_EXPONENT = 80.0
# A leave-one-out sum on a grid subtracts the point's own weight of 1, which loses digits. Where
# less weight than this remains, in an exact and in a binned sum, neighbours are summed directly.
MIN_EXACT_WEIGHT, MIN_BINNED_WEIGHT = 1e-3, 0.05

# Batches stay in the processor's cache. They hold this many observations, each of which has a few
# dozen numbers of working storage, or this many cells of a matrix.
BATCH_VALUES, BATCH_CELLS = 3000, 100_000


def batch_slices(n_items: int, item_size: int, capacity: int = BATCH_CELLS) -> Iterator[slice]:
    """Yield slices that cover `n_items`, each with as many items as fit in `capacity`, or one."""
    size = max(capacity // item_size, 1)
    return (slice(start, start + size) for start in range(0, n_items, size))
