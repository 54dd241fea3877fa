"""Warnings, and the wording that messages share."""

import re
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

_LIBRARIES = ("skcause", "sklearn", "joblib", "contextlib")
_collectors: ContextVar[tuple[list[str], ...]] = ContextVar("collectors", default=())
_muted: ContextVar[bool] = ContextVar("muted", default=False)


class CausalityWarning(UserWarning):
    """The data or the settings weaken a result. Every warning of skcause has this class."""


def warn(message: str) -> None:
    """Warn, pointing at the user's own line."""
    for collector in _collectors.get():
        collector.append(message)
    if _muted.get():
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _LIBRARIES:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, CausalityWarning, stacklevel=level)


@contextmanager
def collect_warnings(*, mute: bool = False) -> Iterator[list[str]]:
    """Record this thread's warnings. Muted ones reach neither the user nor outer collectors."""
    messages: list[str] = []
    outer = () if mute else _collectors.get()
    collectors = _collectors.set((*outer, messages))
    muted = _muted.set(mute or _muted.get())
    try:
        yield messages
    finally:
        _muted.reset(muted)
        _collectors.reset(collectors)


def listing(items: Iterable[object], most: int = 8) -> str:
    """Join the distinct items with commas, cutting a long list short."""
    texts = list(dict.fromkeys(str(item) for item in items))
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def spell_label(label: object) -> str:
    """Return a row's label as a person would write it."""
    if isinstance(label, tuple):
        return f"({', '.join(map(spell_label, label))})"
    return re.sub(r" 00:00:00([+-]\d\d:\d\d)?$", "", str(label))


def join_notes(*notes: str) -> str:
    return "; ".join(note for note in notes if note)
