"""Pipelines of LagSelector and a model beside features made by hand, and the true model."""

from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import Ridge
from sklearn.metrics import mean_absolute_error, r2_score
from sklearn.pipeline import make_pipeline

from skcause import ConditionalGrangerTest, LagSelector

from ..common import print_header, print_row
from .trials import percent, repeat

WEATHER = ["holiday", "workingday", "weather", "temp", "atemp", "hum", "windspeed"]


def read_bikes(folder: Path) -> pd.DataFrame:
    return pd.read_csv(folder / "bike_hourly.csv", index_col=0, parse_dates=True)


def read_juice(folder: Path) -> pd.DataFrame:
    """Return Tropicana's sales by store and week, with each brand's log price and promotions."""
    sales = pd.read_csv(folder / "orange_juice.csv")
    sales["log_price"] = np.log(sales.pop("price"))
    wide = sales.pivot(index=["store", "week"], columns="brand")
    known = wide[["log_price", "feat", "deal"]]
    known.columns = [f"{name}_{brand}" for name, brand in known.columns]
    noise = np.random.default_rng(0).normal(size=len(known))
    return known.assign(noise=noise, logmove=wide["logmove", "tropicana"])


def bikes(samples: int, folder: Path | None) -> None:
    if folder is None:
        return
    table = read_bikes(folder)
    y, is_past = table["users"], table.index < "2012-09"
    print_header("Bike hires, 24 hours ahead", ["Features", "Columns", "Mean absolute error"])

    def report(label: str, n_columns: int, forecasts: np.ndarray) -> None:
        print_row(label, n_columns, f"{mean_absolute_error(y[~is_past], forecasts):.1f}")

    boosting = HistGradientBoostingRegressor(random_state=0)
    for profiles in (True, False):
        test = ConditionalGrangerTest(horizon=24, same_row=WEATHER)
        model = make_pipeline(LagSelector(test, profiles=profiles), boosting)
        model.fit(table[is_past], y[is_past])
        n_columns = len(model[0].get_feature_names_out())
        report(f"`profiles={profiles}`", n_columns, model.predict(table[~is_past]))
    by_hand = table[WEATHER].astype({"weather": "category"})
    by_hand = by_hand.assign(hour=table.index.hour, weekday=table.index.day_of_week)
    by_hand = by_hand.assign(**{f"lag{lag}": y.shift(lag) for lag in (24, 25, 48, 168, 336)})
    boosting.fit(by_hand[is_past], y[is_past])
    report("By hand", by_hand.shape[1], boosting.predict(by_hand[~is_past]))


def juice(samples: int, folder: Path | None) -> None:
    if folder is None:
        return
    table = read_juice(folder)
    y, is_past = table["logmove"], table.index.get_level_values("week") <= 135
    known = table.columns.drop("logmove").tolist()
    print_header("Orange juice, one week ahead", ["Features", "Columns", "R²", "Noise kept"])

    def report(label: str, names: list[str], forecasts: np.ndarray) -> None:
        score, noise = r2_score(y[~is_past], forecasts), any("noise" in name for name in names)
        print_row(label, len(names), f"{score:.3f}", "yes" if noise else "no")

    for same_row, profiles in [(known, True), (known, False), (None, False)]:
        test = ConditionalGrangerTest(same_row=same_row, groups="store")
        model = make_pipeline(LagSelector(test, profiles=profiles), Ridge())
        model.fit(table[is_past], y[is_past])
        label = f"`same_row`, `profiles={profiles}`" if same_row else "Lags alone"
        report(label, model[0].get_feature_names_out().tolist(), model.predict(table[~is_past]))
    stores = table.index.get_level_values("store")
    lags = {f"lag{lag}": y.groupby("store").shift(lag).fillna(y[is_past].mean()) for lag in (1, 2)}
    level = y[is_past].groupby("store").mean().loc[stores].to_numpy()
    by_hand = table[known].drop(columns="noise").assign(level=level, **lags)
    forecasts = Ridge().fit(by_hand[is_past], y[is_past]).predict(by_hand[~is_past])
    report("By hand", by_hand.columns.tolist(), forecasts)


def simulate_shops(seed: int, n_shops: int, n_days: int, n_noise: int) -> pd.DataFrame:
    """Return sales that follow shop, weekday, today's price and earlier adverts."""
    rng = np.random.default_rng(seed)
    days = pd.date_range("2020-01-06", periods=n_days)
    price, adverts, errors, *noise = rng.normal(size=(3 + n_noise, n_days, n_shops))
    usual = 3 * rng.normal(size=n_shops) + rng.normal(size=7)[days.day_of_week, None]
    sales = usual - price + np.roll(adverts, 2, axis=0) / 2 + errors
    columns = {"price": price, "adverts": adverts, "sales": sales, "errors": errors}
    columns |= {f"noise_{number}": each for number, each in enumerate(noise)}
    index = pd.MultiIndex.from_product([days, range(n_shops)], names=["day", "shop"])
    return pd.DataFrame({name: each.ravel() for name, each in columns.items()}, index)


def shop_trial(seed: int, n_shops: int, n_days: int, n_noise: int) -> list[float]:
    """Return the error over that of the true model, with and without profiles, and noise kept."""
    table, cut = simulate_shops(seed, n_shops, n_days + 28, n_noise), n_shops * n_days
    y, best = table["sales"], np.mean(table.pop("errors")[cut:] ** 2)
    known, found = table.columns.drop(["sales", "adverts"]).tolist(), []
    for profiles in (True, False):
        test = ConditionalGrangerTest(same_row=known, groups="shop")
        model = make_pipeline(LagSelector(test, profiles=profiles), Ridge())
        errors = model.fit(table[:cut], y[:cut]).predict(table[cut:]) - y[cut:]
        found.append(np.sqrt(np.mean(errors**2) / best))
    kept = sum(name.startswith("noise") for name in model[0].selected_lags_)
    return [*found, kept / n_noise]


def shops(samples: int, folder: Path | None) -> None:
    columns = ["Shops", "Days", "Noise columns", "With profiles", "Without", "Noise kept"]
    print_header("Simulated shops: root mean squared error over that of the true model", columns)
    for size in [
        (4, 100, 5),
        (20, 100, 5),
        (100, 100, 5),
        (20, 28, 5),
        (20, 500, 5),
        (20, 100, 25),
    ]:
        found = repeat(lambda seed, size=size: shop_trial(seed, *size), max(samples // 10, 1))
        with_profiles, without, _ = found.mean(axis=0)
        print_row(*size, f"{with_profiles:.3f}", f"{without:.3f}", percent(found[:, 2]))


PARTS = (bikes, juice, shops)
