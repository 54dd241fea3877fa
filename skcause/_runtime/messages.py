"""Warnings, and the wording that messages share."""

import sys
import warnings
from collections.abc import Iterable
from types import FrameType

_LIBRARIES = ("skcause", "sklearn", "joblib")


class CausalityWarning(UserWarning):
    """The data or the settings weaken a result. Every warning of skcause has this class."""


def warn(message: str) -> None:
    """Warn, pointing at the user's own line."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _LIBRARIES:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, CausalityWarning, stacklevel=level)


def listing(items: Iterable[object], most: int = 8) -> str:
    """Join the distinct items with commas, cutting a long list short."""
    texts = list(dict.fromkeys(str(item) for item in items))
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def join_notes(*notes: str) -> str:
    return "; ".join(note for note in notes if note)
