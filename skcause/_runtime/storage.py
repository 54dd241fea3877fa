"""Fitted state as plain values, so that a pickle outlives our modules and pandas' internals.

pandas keeps text in pyarrow where that is installed, and changes its own classes between versions.
So tables, indexes and our own records are stored as built-ins and NumPy arrays under a tag.
"""

import datetime as dt
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

T = TypeVar("T", bound=type)

_TAG = "__skcause__"
_RECORDS: dict[str, type] = {}
_TAGS: dict[type, str] = {}
_PLAIN_CELLS = {str, int, float, bool, type(None)}


def storable(tag: str) -> Callable[[T], T]:
    """Register a dataclass. Its tag and its fields' names are part of the stored format."""

    def register(cls: T) -> T:
        _RECORDS[tag], _TAGS[cls] = cls, tag
        return cls

    return register


def pack(value: Any) -> Any:
    """Return the value with our records and pandas' objects replaced by tagged dicts."""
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
    return _pack_label(value) or _map_container(pack, value)


def unpack(value: Any) -> Any:
    """Undo `pack`."""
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
    parts = {name: unpack(each) for name, each in value.items() if name != _TAG}
    return (_LABELS.get(tag) or _RECORDS[tag])(**parts)


def _pack_label(value: Any) -> dict[str, Any] | None:
    """Return a single date, period, interval or time zone as plain values; None for all else."""
    if value is pd.NaT or value is pd.NA:
        return {_TAG: "missing", "is_time": value is pd.NaT}
    if isinstance(value, pd.Period):
        return {_TAG: "period", "ordinal": value.ordinal, "freq": value.freqstr}
    if isinstance(value, dt.datetime):
        stamp = pd.Timestamp(value)
        zone = _pack_zone(stamp.tz, stamp.utcoffset())
        return {_TAG: "timestamp", "time": stamp.to_datetime64(), "zone": zone}
    if isinstance(value, pd.Timedelta):
        return {_TAG: "timedelta", "value": value.to_timedelta64()}
    if isinstance(value, pd.Interval):
        ends = {"left": pack(value.left), "right": pack(value.right)}
        return {_TAG: "interval", **ends, "closed": value.closed}
    return _pack_zone(value) if isinstance(value, dt.tzinfo) else None


def _pack_zone(zone: Any, offset: dt.timedelta | None = None) -> dict[str, Any] | None:
    """Store a zone by its name. One without a name keeps only an offset from UTC."""
    if zone is None:
        return None
    library = type(zone).__module__.partition(".")[0]
    path = str(getattr(zone, "_filename", ""))
    name = getattr(zone, "key", None) or getattr(zone, "zone", None) or path.split("zoneinfo/")[-1]
    if offset is None:
        offset = zone.utcoffset(dt.datetime(2000, 1, 1))
    seconds = offset.total_seconds() if offset else 0.0
    return {_TAG: "zone", "library": library, "name": name, "seconds": seconds}


def _unpack_zone(library: str, name: str, seconds: float) -> dt.tzinfo:
    """Return the zone from the library that it came from, where pandas can use that here."""
    spellings = {"dateutil": [f"dateutil/{name}", name], "pytz": [name]}.get(library, [])
    for spelling in spellings if name else []:
        with suppress(AttributeError, KeyError, TypeError, ValueError):
            if zone := pd.Timestamp("2000-01-01", tz=spelling).tz:
                return zone
    with suppress(KeyError, ValueError):
        return ZoneInfo(name)
    return dt.timezone(dt.timedelta(seconds=seconds))


def _unpack_timestamp(time: np.datetime64, zone: dt.tzinfo | None) -> pd.Timestamp:
    stamp = pd.Timestamp(time)
    return stamp if zone is None else stamp.tz_localize("UTC").tz_convert(zone)


_LABELS: dict[str, Callable[..., Any]] = {
    "missing": lambda is_time: pd.NaT if is_time else pd.NA,
    "period": pd.Period,
    "timestamp": _unpack_timestamp,
    "timedelta": pd.Timedelta,
    "interval": pd.Interval,
    "zone": _unpack_zone,
}


def _map_container(function: Callable[[Any], Any], value: Any) -> Any:
    if type(value) is dict:
        return {key: function(item) for key, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(function, value))
    return value


def _pack_values(column: pd.Series | pd.Index) -> tuple[str, Any, Any]:
    """Return the kind of a column, its values, and what else that kind needs."""
    dtype = column.dtype
    if isinstance(dtype, np.dtype) and dtype.kind == "O" and not _are_plain(column.to_numpy()):
        return "objects", [pack(cell) for cell in column], None
    if isinstance(dtype, np.dtype):
        return "numpy", column.to_numpy(), None
    if isinstance(dtype, pd.DatetimeTZDtype):
        times = pd.DatetimeIndex(column).tz_convert(None).to_numpy()
        return "zoned", times, pack(dtype.tz)
    if isinstance(dtype, pd.PeriodDtype):
        periods = pd.PeriodIndex(column)
        return "periods", periods.asi8, periods.freqstr
    if isinstance(dtype, pd.CategoricalDtype):
        coded = pd.Categorical(column)
        return "categories", coded.codes, (pack(coded.categories), coded.ordered)
    cells = column.to_numpy(dtype=object, na_value=None)
    if not _are_plain(cells):
        return "objects", [pack(cell) for cell in cells], "inferred"
    is_masked = dtype.kind in "biuf" and not isinstance(dtype, pd.ArrowDtype)
    return "cells", cells, dtype.name if is_masked else None


def _are_plain(cells: Any) -> bool:
    return set(map(type, cells)) <= _PLAIN_CELLS


def _unpack_values(packed: tuple[str, Any, Any]) -> pd.Series:
    kind, values, extra = packed
    if kind == "numpy":
        return pd.Series(values, dtype=values.dtype)
    if kind == "objects":
        return pd.Series([unpack(cell) for cell in values], dtype=None if extra else object)
    if kind in ("zoneinfo", "zoned"):  # format 2 had both kinds
        zone = ZoneInfo(extra) if kind == "zoneinfo" else unpack(extra)
        return pd.Series(pd.DatetimeIndex(values).tz_localize("UTC").tz_convert(zone))
    if kind == "periods":
        return pd.Series(pd.PeriodIndex.from_ordinals(np.array(values), freq=extra))
    if kind == "categories":
        return pd.Series(pd.Categorical.from_codes(values, unpack(extra[0]), extra[1]))
    if extra is None and all(cell is None or isinstance(cell, str) for cell in values):
        extra = pd.Series([""]).dtype  # what this pandas keeps text in
    return pd.Series(values.tolist(), dtype=extra)
