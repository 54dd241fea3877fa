"""Groups pairs that can share their computations into blocks, and finds untestable pairs."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from .._data.dataset import Pair
from .._inference.notes import sparse_note
from .._runtime.parallel import batches
from .._runtime.types import BoolArray, FloatArray, TextArray
from .numerics.constants import COLLINEAR
from .numerics.controls import Controls, has_two_values
from .numerics.smoothing import standardize


def rows_needed(n_controls: int) -> int:
    return 5 + n_controls


def group_into_blocks(pairs: Sequence[Pair], seconds: Sequence[float]) -> list[Sequence[int]]:
    """Return the positions of the pairs in each block. A block has one target and one length.

    With controls its pairs also have the same rows, and stay together however long they take.
    """
    groups: dict[Hashable, list[int]] = defaultdict(list)
    for number, pair in enumerate(pairs):
        rows = None if pair.rows is None or not len(pair.controls) else pair.rows.tobytes()
        groups[pair.target_name, pair.n_samples, rows].append(number)
    if len(pairs[0].controls):
        return list(groups.values())
    return [
        block
        for members in groups.values()
        for block in batches(members, len(members) * seconds[members[0]])
    ]


class Block(NamedTuple):
    """Testable pairs. `features` and `targets` have one row for each."""

    features: FloatArray
    targets: FloatArray
    feature_is_class: BoolArray  # with three or more classes; two count as numeric
    target_is_class: bool
    controls: Controls

    def take(self, chosen: BoolArray | slice) -> "Block":
        if isinstance(chosen, np.ndarray) and chosen.all():
            return self
        return self._replace(
            features=self.features[chosen],
            targets=self.targets[chosen],
            feature_is_class=self.feature_is_class[chosen],
        )


def read_block(
    pairs: Sequence[Pair], control_is_class: Sequence[bool]
) -> tuple[Block | None, TextArray]:
    """Return the testable pairs, if any, and for each pair why it is untestable or else ""."""
    first = pairs[0]
    reasons = np.full(len(pairs), "", dtype=object)
    if first.n_samples < (needed := rows_needed(len(first.controls))):
        reasons[:] = sparse_note(first.n_samples, needed)
        return None, reasons
    controls = Controls.of(first.controls, control_is_class)
    features = np.array([pair.feature for pair in pairs])
    if len(first.controls):
        targets = np.broadcast_to(first.target, features.shape)
    else:
        targets = np.array([pair.target for pair in pairs])

    # A later reason replaces an earlier one.
    if controls.size:
        combination = "is a copy or a linear combination of the controls"
        if controls.is_collinear(first.target):
            reasons[:] = f"the target {combination}"
        reasons[[controls.is_collinear(each) for each in features]] = f"the feature {combination}"
    x, y = standardize(features), standardize(targets)
    x -= np.sign(np.vecdot(x, y))[:, None] * y
    reasons[np.abs(x).max(axis=1) < COLLINEAR] = "the feature is a copy of the target"
    reasons[np.ptp(targets, axis=1) == 0] = "the target is constant"
    reasons[np.ptp(features, axis=1) == 0] = "the feature is constant"

    is_class = np.array([pair.feature_is_class for pair in pairs]) & ~has_two_values(features)
    for number in np.flatnonzero(is_class):
        if len(np.unique(features[number])) > max(first.n_samples / 2, 3):
            reasons[number] = "the feature has too many distinct values to be taken as classes"
    block = Block(features, targets, is_class, first.target_is_class, controls)
    testable = reasons == ""
    return (block.take(testable) if testable.any() else None), reasons
