"""Daily log prices from the files of the outside folder."""

from pathlib import Path

import numpy as np
import pandas as pd

# For each market: its file in downloads/, the column of its dates, and that of its prices.
MARKETS = {
    "S&P 500": ("investing_sp500.csv", "Date", "Price"),
    "Exxon": ("yahoo_xom.csv", "Date", "Adj Close"),
    "Brent": ("fred_brent_daily.csv", "DATE", "DCOILBRENTEU"),
}


def log_prices(folder: Path, market: str) -> pd.Series:
    file, dates, prices = MARKETS[market]
    table = pd.read_csv(folder / "downloads" / file, thousands=",", na_values=".")
    series = pd.Series(table[prices].to_numpy(float), pd.to_datetime(table[dates]), name=market)
    return np.log(series.dropna().sort_index())
