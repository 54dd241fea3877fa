"""Type aliases."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Data: TypeAlias = Any  # whatever a user passes: an array, a list, a pandas or polars frame
Columns: TypeAlias = Sequence[str | int] | str | int | None
Seed: TypeAlias = int | np.random.RandomState | np.random.Generator | None
