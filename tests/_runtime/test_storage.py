"""Labels of every kind are stored as plain values, and come back as they were."""

import datetime as dt
import pickle
import pickletools

import pandas as pd
import pytest

from skcause._runtime.storage import pack, unpack

HOURS = pd.date_range("2021-03-27", periods=50, freq="h", tz="UTC")
INDEXES = {
    "dateutil": lambda: HOURS.tz_convert("dateutil/Europe/Paris"),
    "named zone": lambda: HOURS.tz_convert("Europe/Paris"),
    "UTC": lambda: HOURS,
    "offset": lambda: HOURS.tz_convert(dt.timezone(dt.timedelta(hours=5, minutes=30))),
    "Period objects": lambda: pd.period_range("2000Q1", periods=5, freq="Q").astype(object),
    "Timestamp objects": lambda: HOURS.tz_convert("Asia/Tokyo").astype(object).insert(1, pd.NaT),
    "intervals": lambda: pd.interval_range(0, 5),
    "bins": lambda: pd.CategoricalIndex(pd.cut([1, 2, 3], 2)),
}


@pytest.mark.parametrize("kind", INDEXES)
def test_an_index_comes_back_from_plain_values(kind):
    try:
        pd.Timestamp("2021-01-01", tz="dateutil/Europe/Paris" if kind == "dateutil" else None)
    except AttributeError:
        pytest.skip("this pandas cannot read the zones of this dateutil")
    index = INDEXES[kind]()
    stored = pickle.dumps(pack(index))
    words = {str(argument) for _, argument, _ in pickletools.genops(stored)}
    assert not [each for each in words if each.startswith(("pandas", "dateutil.", "pytz."))]
    opened = unpack(pickle.loads(stored))
    assert opened.equals(index)
    assert opened.dtype == index.dtype
    assert opened.astype(str).equals(index.astype(str))
