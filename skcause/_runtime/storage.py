"""Fitted state as plain values, so that a pickle outlives our modules and pandas' internals.

pandas keeps text in pyarrow where that is installed, and changes its own classes between versions.
So tables, indexes and our own records are stored as built-ins and NumPy arrays under a tag.
"""

from collections.abc import Callable
from dataclasses import fields
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

T = TypeVar("T", bound=type)

_TAG = "__skcause__"
_RECORDS: dict[str, type] = {}
_TAGS: dict[type, str] = {}


def storable(tag: str) -> Callable[[T], T]:
    """Register a dataclass. Its tag and its fields' names are part of the stored format."""

    def register(cls: T) -> T:
        _RECORDS[tag], _TAGS[cls] = cls, tag
        return cls

    return register


def pack(value: Any) -> Any:
    if type(value) in _TAGS:
        stored = {field.name: pack(getattr(value, field.name)) for field in fields(value)}
        return {_TAG: _TAGS[type(value)], **stored}
    if isinstance(value, pd.DataFrame):
        columns = {name: _pack_values(column) for name, column in value.items()}
        return {_TAG: "frame", "columns": columns, "index": pack(value.index), "attrs": value.attrs}
    if isinstance(value, pd.Series):
        index = pack(value.index)
        return {_TAG: "series", "values": _pack_values(value), "index": index, "name": value.name}
    if isinstance(value, pd.MultiIndex):
        levels = [pack(value.get_level_values(number)) for number in range(value.nlevels)]
        return {_TAG: "levels", "levels": levels}
    if isinstance(value, pd.RangeIndex):
        bounds = value.start, value.stop, value.step
        return {_TAG: "range", "bounds": bounds, "name": value.name}
    if isinstance(value, pd.Index):
        return {_TAG: "index", "values": _pack_values(value), "name": value.name}
    return _map_container(pack, value)


def unpack(value: Any) -> Any:
    if not (type(value) is dict and _TAG in value):
        return _map_container(unpack, value)
    tag = value[_TAG]
    if tag == "frame":
        columns = {name: _unpack_values(column) for name, column in value["columns"].items()}
        index = unpack(value["index"])
        frame = pd.DataFrame(columns, index=pd.RangeIndex(len(index))).set_axis(index)
        frame.attrs = value["attrs"]
        return frame
    if tag == "series":
        return (
            _unpack_values(value["values"]).rename(value["name"]).set_axis(unpack(value["index"]))
        )
    if tag == "levels":
        return pd.MultiIndex.from_arrays(unpack(value["levels"]))
    if tag == "range":
        return pd.RangeIndex(*value["bounds"], name=value["name"])
    if tag == "index":
        values = _unpack_values(value["values"])
        return pd.Index(values, dtype=values.dtype, name=value["name"], tupleize_cols=False)
    return _RECORDS[tag](**{name: unpack(each) for name, each in value.items() if name != _TAG})


def _map_container(function: Callable[[Any], Any], value: Any) -> Any:
    if type(value) is dict:
        return {key: function(item) for key, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(function, value))
    return value


def _pack_values(column: pd.Series | pd.Index) -> tuple[str, Any, Any]:
    """A kind of column, its values, and what else that kind needs."""
    dtype = column.dtype
    if isinstance(dtype, np.dtype):
        return "numpy", column.to_numpy(), None
    if isinstance(dtype, pd.DatetimeTZDtype):
        times = pd.DatetimeIndex(column).tz_convert(None).to_numpy()
        if isinstance(dtype.tz, ZoneInfo):
            return "zoneinfo", times, dtype.tz.key
        return "zoned", times, getattr(dtype.tz, "zone", None) or dtype.tz  # pytz's, by its name
    if isinstance(dtype, pd.PeriodDtype):
        periods = pd.PeriodIndex(column)
        return "periods", periods.asi8, periods.freqstr
    if isinstance(dtype, pd.CategoricalDtype):
        coded = pd.Categorical(column)
        return "categories", coded.codes, (pack(coded.categories), coded.ordered)
    cells = column.to_numpy(dtype=object, na_value=None)
    is_masked = dtype.kind in "biuf" and not isinstance(dtype, pd.ArrowDtype)
    return "cells", cells, dtype.name if is_masked else None


def _unpack_values(packed: tuple[str, Any, Any]) -> pd.Series:
    kind, values, extra = packed
    if kind == "numpy":
        return pd.Series(values, dtype=values.dtype)
    if kind in ("zoneinfo", "zoned"):
        zone = ZoneInfo(extra) if kind == "zoneinfo" else extra
        return pd.Series(pd.DatetimeIndex(values).tz_localize("UTC").tz_convert(zone))
    if kind == "periods":
        return pd.Series(pd.PeriodIndex.from_ordinals(np.array(values), freq=extra))
    if kind == "categories":
        return pd.Series(pd.Categorical.from_codes(values, unpack(extra[0]), extra[1]))
    if extra is None and all(cell is None or isinstance(cell, str) for cell in values):
        extra = pd.Series([""]).dtype  # what this pandas keeps text in
    return pd.Series(values.tolist(), dtype=extra)
