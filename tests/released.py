"""Every estimator in every mode, and what a user can ask of it once it is fitted.

`python -m tests.released` stores these, and the public signatures, for the installed release. Run
it once for each release, with the oldest allowed dependencies and without pyarrow, so that the
file opens everywhere. Never write a release's files again: migrate the old state instead.
"""

import gzip
import inspect
import json
import pickle
import warnings
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline

import skcause
from skcause import (
    AsymmetricGrangerTest,
    KernelCausalityEstimator,
    KernelRegressor,
    LagTransformer,
    PartialSumsTransformer,
    RollingCausality,
)
from skcause.datasets import make_asymmetric_series, make_cause_effect

from .references import DATA

TRAINING_ROWS = 80


def granger(**params):
    return AsymmetricGrangerTest(**{"n_resamples": 199, "random_state": 0, **params})


def kernel(**params):
    return KernelCausalityEstimator(**{"random_state": 0, "min_features": 1, **params})


def cases():
    """For each name an unfitted estimator, X and y."""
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


def training_rows(*data):
    return [each[:TRAINING_ROWS] for each in data]


def columns_of(table):
    """Numbers as floats, and anything else as text."""
    return {
        name: column.to_numpy(float)
        if column.dtype.kind in "biuf"
        else ["" if pd.isna(cell) else str(cell) for cell in column]
        for name, column in table.items()
    }


def answers(fitted, X, y):
    new_X, new_y = X[TRAINING_ROWS:], y[TRAINING_ROWS:]
    found = {}
    for name in ("scores_", "pvalues_", "bandwidth_", "lags_", "drift_", "trend_"):
        if hasattr(fitted, name):
            found[name] = np.array(getattr(fitted, name), dtype=float)
    if hasattr(fitted, "bootstrap_distribution_"):
        found["draws"] = np.concatenate(list(fitted.bootstrap_distribution_))
    for name in ("transform", "predict", "gradient"):
        if hasattr(fitted, name):
            found[f"{name} of new rows"] = np.asarray(getattr(fitted, name)(new_X))
            found[f"{name} of all rows"] = np.asarray(getattr(fitted, name)(X))
    if hasattr(fitted, "transform"):
        found["names"] = fitted.get_feature_names_out().tolist()
    if hasattr(fitted, "score"):
        found["score"] = np.array(fitted.score(new_X, new_y))
    if isinstance(fitted, PartialSumsTransformer):
        found["inverse"] = fitted.inverse_transform(fitted.transform(new_X))
    for name in ("results_", "overall_", "periods_", "asymmetry", "diagnostics"):
        if hasattr(fitted, name):
            table = getattr(fitted, name)
            for column, values in columns_of(table() if callable(table) else table).items():
                found[f"{name}: {column}"] = values
    return found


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


def store():
    warnings.simplefilter("ignore")
    stored = {}
    for name, (estimator, X, y) in cases().items():
        estimator.fit(*training_rows(X, y))
        stored[name] = pickle.dumps(estimator), answers(estimator, X, y)
    with gzip.open(DATA / f"modes-{skcause.__version__}.pickle.gz", "xb") as file:
        pickle.dump(stored, file)
    lines = [f"{json.dumps(name)}: {json.dumps(each)}" for name, each in signatures().items()]
    with open(DATA / f"signatures-{skcause.__version__}.json", "x") as file:
        file.write("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    store()
