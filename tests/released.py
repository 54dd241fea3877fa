"""Every estimator in every mode, and what a user can ask of it once it is fitted.

`python -m tests.released COMMIT` stores these, and the public signatures, under the name of the
installed release's commit. Run it once for each release, with the oldest allowed dependencies and
without pyarrow, so that the file opens everywhere. Never write a release's files again: migrate
the old state instead.
"""

import gzip
import inspect
import json
import pickle
import sys
import warnings
from contextlib import suppress
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline

import skcause
from skcause import (
    AsymmetricGrangerTest,
    ConditionalGrangerTest,
    ConditionalSelector,
    KernelCausalityEstimator,
    KernelRegressor,
    LagSelector,
    LagTransformer,
    PartialSumsTransformer,
    RollingCausality,
)
from skcause.datasets import make_asymmetric_series, make_cause_effect

from .references import DATA

TRAINING_SHARE = 0.8
CHOICES = ("selected_lags_", "target_lags_", "differenced_", "levels_", "seasons_", "n_factors_")
FURTHER_TESTS = ("unit_roots", "joint", "spectrum", "responses", "robustness")
WITH_FURTHER_TESTS = ("granger, months", "granger, automatic", "panel")  # which take their time


def granger(**params):
    return AsymmetricGrangerTest(**{"n_resamples": 199, "random_state": 0, **params})


def kernel(**params):
    return KernelCausalityEstimator(**{"random_state": 0, "min_features": 1, **params})


def cases():
    """For each name an unfitted estimator, X and y."""
    return first_cases() | granger_cases() | conditional_cases() | kernel_cases()


def first_cases():
    levels = make_asymmetric_series(100, pos=1, neg=1, n_noise=2, random_state=0)
    changes = [each.diff().fillna(0) for each in levels]
    table = make_cause_effect(100, n_noise=1, random_state=0)
    days = pd.date_range("2020-03-01", periods=100)

    def indexed(index, data=levels):
        return [each.set_axis(index) for each in data]

    daily, zoned = indexed(days), indexed(days.tz_localize(ZoneInfo("Europe/Paris")))
    quarters = indexed(pd.period_range("1990Q1", periods=100, freq="Q"))
    spelled = indexed(days.strftime("%m/%d/%Y"))
    two_levels = indexed(pd.MultiIndex.from_product([range(1990, 2015), range(1, 5)]))
    arrays = [each.to_numpy() for each in levels]
    ragged = levels[0].assign(flat=1.0, late=levels[0]["driver"][30:]), levels[1]
    classes = np.digitize(table[1], [0.3, 1.2])
    words = np.array(["low", "mid", "high"], dtype=object)[classes]
    windows = {"window": 50, "step": 10, "min_features": 1}

    def forecaster():
        screen = granger(input_type="changes", min_features=1)
        return make_pipeline(screen, LagTransformer(2), Ridge())

    return {
        "granger": (granger(n_resamples="auto"), *daily),
        "granger, arrays": (granger(lags=2, min_features=2), *arrays),
        "granger, time zone": (granger(deterministic="trend"), *zoned),
        "granger, periods": (granger(bootstrap="leverage", correction="holm"), *quarters),
        "granger, text dates": (granger(bootstrap="leverage_fixed"), *spelled),
        "granger, two levels": (granger(components=["symmetric", "pos->neg"]), *two_levels),
        "granger, control": (granger(controls="noise_0"), *daily),
        "granger, ragged": (granger(n_resamples=0), *ragged),
        "rolling": (RollingCausality(granger(), **windows), *zoned),
        "rolling, default": (RollingCausality(random_state=0, **windows), *arrays),
        "expanding": (RollingCausality(granger(), scheme="expanding", **windows), *quarters),
        "evolving": (
            RollingCausality(granger(), scheme="evolving", keep_windows="last", **windows),
            *spelled,
        ),
        "rolling, no draws": (
            RollingCausality(granger(n_resamples=0), keep_windows=0.5, **windows),
            *ragged,
        ),
        "kernel": (kernel(), *table),
        "kernel, likelihood": (kernel(criterion="likelihood", degree=1), *table),
        "kernel, compat": (kernel(compat="generalCorr", criterion="unanimity_gradient"), *table),
        "kernel, control": (kernel(bandwidth=0.5, controls="noise_0", n_resamples=5), *table),
        "kernel, all roles": (kernel(keep_roles=["effect", "independent"]), *table),
        "kernel, class codes": (kernel(), table[0], classes),
        "kernel, class names": (kernel(), table[0], words),
        "kernel windows": (RollingCausality(kernel(), **windows), *indexed(days, table)),
        "kernel, evolving": (RollingCausality(kernel(), scheme="evolving", **windows), *table),
        "regressor": (KernelRegressor(), table[0][["cause"]], table[1]),
        "regressor, several": (KernelRegressor([0.3, 1, 2], degree=1), *table),
        "sums": (PartialSumsTransformer("trend"), *zoned),
        "sums of changes": (PartialSumsTransformer(input_type="changes"), *changes),
        "steps": (PartialSumsTransformer(cumulative=False), *arrays),
        "lags": (LagTransformer([1, 3]), *quarters),
        "lags, text dates": (LagTransformer(2, fill="nan"), *spelled),
        "lags, arrays": (LagTransformer(2), *arrays),
        "pipeline": (forecaster(), *indexed(days, changes)),
        "pipeline, pandas": (forecaster().set_output(transform="pandas"), *indexed(days, changes)),
    }


def linked_series(index, *, walks=False, period=None, seed=0):
    """The driver leads the target by one row. The proxy copies the driver, with noise."""
    rng, n_rows = np.random.default_rng(seed), len(index)
    driver, proxy, noise, target = rng.normal(size=(4, n_rows))
    target[1:] += 0.8 * driver[:-1]
    table = np.column_stack([driver, driver + proxy, noise, target])
    if walks:
        table = table.cumsum(axis=0)
    if period:
        table += 3 * rng.normal(size=(period, 4))[np.arange(n_rows) % period]
    X = pd.DataFrame(table, index, ["driver", "proxy", "noise", "target"])
    return X, X.pop("target")


def stacked_series(index, **options):
    """Four firms, sorted by date, so that the last rows are later ones of every firm."""
    firms = [linked_series(index, seed=seed, **options) for seed in range(4)]
    return [
        pd.concat(dict(zip("abcd", part, strict=True)), names=["firm", "date"])
        .swaplevel()
        .sort_index()
        for part in zip(*firms, strict=True)
    ]


MONTHS = pd.date_range("2000-01-01", periods=150, freq="MS")
HOURS = pd.date_range("2021-03-01", periods=240, freq="h", tz=ZoneInfo("Europe/Paris"))
DAYS = pd.date_range("2021-01-01", periods=150)
WINDOWS = {"window": 80, "step": 20, "min_features": 1}


def granger_cases():
    walks, seasonal = (
        linked_series(MONTHS, walks=True),
        linked_series(MONTHS, walks=True, period=12),
    )
    with_event = walks[0].assign(event=np.arange(150) % 25 == 0), walks[1]
    panel = stacked_series(MONTHS[:60], walks=True)
    automatic = {"deterministic": "auto", "fourier": "auto", "extra_lags": "auto"}
    return {
        "granger, months": (granger(), *seasonal),
        "granger, hours": (granger(), *linked_series(HOURS, walks=True, period=24)),
        "granger, given period": (granger(seasons=12), *(each.to_numpy() for each in seasonal)),
        "granger, exogenous": (granger(exogenous="event"), *with_event),
        "granger, terms": (granger(trend=True, fourier=1, covariance="hc3"), *walks),
        "granger, automatic": (granger(**automatic), *walks),
        "granger, all components": (granger(components="all"), *walks),
        "panel": (granger(groups="firm"), *panel),
        "panel, no draws": (granger(groups="firm", n_resamples=0, controls="noise"), *panel),
        "rolling, months": (RollingCausality(granger(), **WINDOWS), *seasonal),
        "rolling panel": (RollingCausality(granger(groups="firm"), window=40, step=8), *panel),
    }


def conditional_cases():
    plain, walks = linked_series(DAYS), linked_series(DAYS, walks=True)
    seasonal, panel = linked_series(MONTHS, period=12), stacked_series(MONTHS[:60])
    hourly = linked_series(HOURS, period=24)
    kinds = np.random.default_rng(1).choice(["x", "y", "z"], 150)
    mixed = plain[0].assign(kind=kinds, late=plain[0]["noise"].shift(20)), plain[1]
    shifted = plain[0], plain[1] + 4.0 * (np.arange(150) > 60)
    table = make_cause_effect(150, n_noise=2, random_state=0)
    classes = np.digitize(table[1], [0.3, 1.2])
    direct = ConditionalGrangerTest

    def with_target(X, y):
        return X.assign(target=y), y

    return {
        "conditional": (direct(), *plain),
        "conditional, arrays": (direct(2, nonlinear=False), *(each.to_numpy() for each in plain)),
        "conditional, walks": (direct(), *walks),
        "conditional, months": (direct(), *seasonal),
        "conditional, hours": (direct(), *hourly),
        "conditional, shift": (direct(), *shifted),
        "conditional, horizon": (direct([2, 3], horizon=2, min_features=1), *plain),
        "conditional, given": (direct(controls="proxy", exogenous="noise", n_factors=0), *plain),
        "conditional, factor": (direct(n_factors=1, difference=False, max_features=1), *plain),
        "conditional, mixed": (direct(), *mixed),
        "conditional, groups": (direct(groups="firm"), *panel),
        "conditional windows": (RollingCausality(direct(), **WINDOWS), *plain),
        "selector": (ConditionalSelector(), *table),
        "selector, classes": (ConditionalSelector(controls="noise_0"), table[0], classes),
        "selector, text": (ConditionalSelector(), table[0].assign(kind=kinds), table[1]),
        "lag selector": (LagSelector(), *with_target(*plain)),
        "lag selector, walks": (LagSelector(fill="nan"), *with_target(*walks)),
        "lag selector, months": (LagSelector(), *with_target(*seasonal)),
        "lag selector, hours": (LagSelector(), *with_target(*hourly)),
        "lag selector, groups": (LagSelector(direct(groups="firm")), *with_target(*panel)),
        "lag selector, granger": (LagSelector(granger(min_features=1)), *with_target(*walks)),
        "forecaster": (make_pipeline(LagSelector(), Ridge()), *with_target(*plain)),
        "lags, groups": (LagTransformer(2, groups="firm"), *panel),
        "sums, groups": (PartialSumsTransformer(groups="firm"), *panel),
    }


def kernel_cases():
    X, y = make_cause_effect(100, n_noise=1, random_state=0)
    return {"kernel, text feature": (kernel(), X.assign(kind=np.where(y > 0.5, "a", "b")), y)}


def n_training_rows(X):
    return int(TRAINING_SHARE * len(X))


def training_rows(X, y):
    return X[: n_training_rows(X)], y[: n_training_rows(X)]


def columns_of(table):
    """Numbers as floats, and anything else as text."""
    return {
        name: column.to_numpy(float)
        if column.dtype.kind in "biuf"
        else ["" if pd.isna(cell) else str(cell) for cell in column]
        for name, column in table.items()
    }


def answers(fitted, X, y, further_tests=False):
    new_X, new_y = X[n_training_rows(X) :], y[n_training_rows(X) :]
    found = {}
    for name in ("scores_", "pvalues_", "bandwidth_", "lags_", "drift_", "trend_"):
        if hasattr(fitted, name):
            found[name] = np.array(getattr(fitted, name), dtype=float)
    for name in CHOICES:
        if hasattr(fitted, name):
            found[name] = [json.dumps(getattr(fitted, name), default=int)]
    if hasattr(fitted, "bootstrap_distribution_"):
        found["draws"] = np.concatenate(list(fitted.bootstrap_distribution_))
    for name in ("transform", "predict", "gradient"):
        if hasattr(fitted, name):
            found[f"{name} of new rows"] = plain(getattr(fitted, name)(new_X))
            found[f"{name} of all rows"] = plain(getattr(fitted, name)(X))
    if hasattr(fitted, "transform"):
        found["names"] = fitted.get_feature_names_out().tolist()
    if hasattr(fitted, "score"):
        with suppress(TypeError):  # not every test has a held-out score
            found["score"] = np.array(fitted.score(new_X, new_y))
    if isinstance(fitted, PartialSumsTransformer):
        found["inverse"] = fitted.inverse_transform(fitted.transform(new_X))
    for name, table in tables(fitted, further_tests):
        for column, values in columns_of(table).items():
            found[f"{name}: {column}"] = values
    return found


def plain(output):
    """An array of numbers, or a list of its cells as text."""
    output = np.asarray(output)
    return output if output.dtype.kind in "biuf" else [str(cell) for cell in output.flat]


def tables(fitted, further_tests):
    for name in ("results_", "overall_", "periods_", "group_results_"):
        if hasattr(fitted, name):
            yield name, getattr(fitted, name)
    for name in ("asymmetry", "diagnostics", *(FURTHER_TESTS if further_tests else ())):
        if hasattr(fitted, name):
            with suppress(ValueError):  # some are not for panels
                yield name, getattr(fitted, name)()


def signatures():
    """The name, kind and default of each parameter of everything public."""
    public = {name: getattr(skcause, name) for name in skcause.__all__}
    public |= {f"datasets.{n}": getattr(skcause.datasets, n) for n in skcause.datasets.__all__}
    for name, owner in list(public.items()):
        if inspect.isclass(owner):
            for method, function in inspect.getmembers(owner, inspect.isfunction):
                if not method.startswith("_") and function.__module__.startswith("skcause"):
                    public[f"{name}.{method}"] = function
    return {
        name: [
            [each.name, each.kind.name, repr(each.default)]
            for each in inspect.signature(function).parameters.values()
        ]
        for name, function in public.items()
        if callable(function) and name != "CausalityWarning"
    }


def store(commit):
    warnings.simplefilter("ignore")
    stored = {}
    for name, (estimator, X, y) in cases().items():
        estimator.fit(*training_rows(X, y))
        stored[name] = pickle.dumps(estimator), answers(estimator, X, y, name in WITH_FURTHER_TESTS)
    with gzip.open(DATA / f"modes-{commit}.pickle.gz", "xb") as file:
        pickle.dump(stored, file)
    lines = [f"{json.dumps(name)}: {json.dumps(each)}" for name, each in signatures().items()]
    with open(DATA / f"signatures-{commit}.json", "x") as file:
        file.write("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    store(sys.argv[1])
