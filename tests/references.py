"""Known answers, described in data/README.md."""

import json
from pathlib import Path

import pandas as pd

from skcause import datasets

DATA = Path(__file__).parent / "data"


def table(name):
    return pd.read_csv(DATA / f"{name}.csv")


def cases(name):
    return json.loads((DATA / f"{name}.json").read_text())


def standardized(dataset, columns):
    frame = getattr(datasets, f"load_{dataset}")().frame[columns].dropna()
    return (frame - frame.mean()) / frame.std()
