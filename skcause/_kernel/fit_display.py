"""The two regressions of a pair."""

from typing import Any

import numpy as np

from .._reports.drawing import ARROW, BLUE, RED, TEXT, Display, add_legend, pyplot, shorten
from .._runtime.types import FloatArray

_MAX_POINTS = 5000


class KernelFitDisplay(Display):
    """The forward and backward fits of a pair, as `KernelCausalityEstimator.plot_fit` draws them.

    `plot` takes a pair of Axes, or one for both curves.

    Parameters
    ----------
    feature, target : ndarray of shape (n_samples,)
        The data. Of more than 5,000 rows, an even sample is drawn.
    forward, backward : ndarray of shape (n_points, 2)
        Each model's regressor and fitted values.
    names : pair of str
        The names of the feature and of the target.

    Attributes
    ----------
    ax_ : matplotlib Axes, or a pair of them
    figure_ : matplotlib Figure
    """

    def __init__(
        self,
        feature: FloatArray,
        target: FloatArray,
        forward: FloatArray,
        backward: FloatArray,
        names: tuple[str, str],
    ) -> None:
        self.feature = feature
        self.target = target
        self.forward = forward
        self.backward = backward
        self.names = names

    def _new_axes(self) -> Any:
        return pyplot().subplots(1, 2, figsize=self._size(), layout="constrained")[1]

    def _draw(self, ax: Any) -> None:
        stride = -(-len(self.feature) // _MAX_POINTS)
        points = [self.feature[::stride], self.target[::stride]]
        names = [shorten(name) for name in self.names]
        titles = [
            f"Forward: {names[0]} {ARROW} {names[1]}",
            f"Backward: {names[1]} {ARROW} {names[0]}",
        ]
        panels = np.ravel(ax)
        for x, panel in enumerate(panels[:2]):
            panel.plot(points[x], points[1 - x], ".", color="0.45", alpha=0.5, markersize=5)
            panel.set_xlabel(names[x], **TEXT)
            panel.set_ylabel(names[1 - x], **TEXT)
        lines = panels[0].plot(*self.forward.T, color=BLUE, linewidth=2)
        if len(panels) == 1:
            lines += panels[0].plot(*self.backward.T[::-1], color=RED, linewidth=2)
            add_legend(panels[0], dict(zip(titles, lines, strict=True)))
            return
        panels[1].plot(*self.backward.T, color=RED, linewidth=2)
        for panel, title in zip(panels, titles, strict=False):
            panel.set_title(title, **TEXT)
