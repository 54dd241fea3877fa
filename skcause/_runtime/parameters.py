"""Checks of single parameters, with errors that give the rule and the value."""

import math
from collections.abc import Collection, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

LARGEST_INTEGER = 10**15  # beyond any count of rows or draws, and far from overflow


def is_integer(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def is_sequence(value: object) -> bool:
    return isinstance(value, list | tuple | range | np.ndarray)


def _is_option(value: object, options: Collection[object]) -> bool:
    return (value is None or isinstance(value, str)) and value in options


def _refuse(name: str, value: object, rule: str, options: Collection[object]) -> ValueError:
    allowed = [repr(option) for option in options] + ([rule] if rule else [])
    return ValueError(f"{name} must be {' or '.join(allowed)}; got {name}={value!r}.")


def check_option(name: str, value: object, options: Collection[object]) -> None:
    if not _is_option(value, options):
        raise _refuse(name, value, "", options)


def check_options(name: str, value: Any, options: Collection[str]) -> tuple[str, ...]:
    """Return one or several options as a tuple without repeats."""
    chosen = list(value) if is_sequence(value) else [value]
    if not chosen or not all(_is_option(item, options) for item in chosen):
        raise _refuse(name, value, "a list of these", options)
    return tuple(dict.fromkeys(str(item) for item in chosen))


def check_integer(name: str, value: Any, least: int, also: Collection[object] = ()) -> None:
    if not (_is_option(value, also) or (is_integer(value) and value >= least)):
        raise _refuse(name, value, f"an integer of at least {least}", also)
    if is_integer(value) and int(value) > LARGEST_INTEGER:
        raise _refuse(name, value, f"an integer of at most {LARGEST_INTEGER:.0e}", also)


def check_flag(name: str, value: object) -> None:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False; got {name}={value!r}.")


def refuse_fit_params(estimator: object, params: Mapping[str, Any]) -> None:
    name = type(estimator).__name__
    if params.get("sample_weight") is not None:
        raise TypeError(
            f"{name} does not support sample weights in fit: every row counts once. Leave "
            "sample_weight out, or pass it only to the steps that take it."
        )
    if unknown := [key for key in params if key != "sample_weight"]:
        raise TypeError(
            f"{name}.fit takes X and y only; got {unknown[0]}=. Settings such as controls and "
            "groups belong in the constructor."
        )


def check_number(
    name: str, value: Any, low: float, high: float = math.inf, also: Collection[object] = ()
) -> None:
    """Require low < value < high."""
    if not (_is_option(value, also) or (is_number(value) and low < value < high)):
        below = f" and below {high:g}" if high < math.inf else ""
        raise _refuse(name, value, f"a number above {low:g}{below}", also)


def check_rows(given: int, needed: int, purpose: str, remedy: str = "Give more rows") -> None:
    if given < needed:
        raise ValueError(
            f"Too few rows: n_samples={given}, but {purpose} needs at least {needed}. {remedy}."
        )
