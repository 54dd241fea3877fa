"""The bundled data sets. Each file has a description beside it, with its credit."""

from importlib.resources import files

import pandas as pd
from sklearn.utils import Bunch


def _load(name: str) -> Bunch:
    folder = files("skcause.datasets") / "data"
    with (folder / f"{name}.csv").open("rb") as file:
        frame = pd.read_csv(file)
    return Bunch(frame=frame, DESCR=(folder / f"{name}.txt").read_text(encoding="utf-8"))


def load_airquality() -> Bunch:
    """Load 153 days of ozone and weather in New York, May to September 1973.

    Returns
    -------
    Bunch
        `frame`, indexed by date and with missing values, and its description `DESCR`.
    """
    data = _load("airquality")
    days = {"year": 1973, "month": data.frame["Month"], "day": data.frame["Day"]}
    data.frame.index = pd.DatetimeIndex(pd.to_datetime(pd.DataFrame(days)), name="date")
    return data


def load_mtcars() -> Bunch:
    """Load the fuel use and design of 32 cars, from Motor Trend in 1974.

    Returns
    -------
    Bunch
        `frame`, indexed by model, and its description `DESCR`.
    """
    data = _load("mtcars")
    data.frame = data.frame.set_index("model")
    return data


def load_klein() -> Bunch:
    """Load the yearly US series of Klein's Model I, 1920 to 1941.

    Returns
    -------
    Bunch
        `frame`, indexed by the first day of each year, and its description `DESCR`.
    """
    data = _load("klein")
    data.frame.index = pd.DatetimeIndex(data.frame.pop("year").astype(str), name="date")
    return data


def load_us_macro() -> Bunch:
    """Load twelve quarterly US series, 1959 to 2009.

    Returns
    -------
    Bunch
        `frame`, indexed by the first day of each quarter, and its description `DESCR`.
    """
    data = _load("us_macro")
    data.frame.index = pd.DatetimeIndex(data.frame.pop("date"))
    return data
