"""Type aliases."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.floating]
IntArray: TypeAlias = NDArray[np.integer]
BoolArray: TypeAlias = NDArray[np.bool_]
TextArray: TypeAlias = NDArray[np.object_]
Array: TypeAlias = NDArray[Any]  # only where the type of the elements really varies

Data: TypeAlias = Any  # whatever a user passes: an array, a list, a pandas or polars frame
Columns: TypeAlias = Sequence[str | int] | str | int | None
Seed: TypeAlias = int | np.random.RandomState | np.random.Generator | None
