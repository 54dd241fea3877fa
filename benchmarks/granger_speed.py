"""Time the Granger test beside an earlier version, on one thread.

Usage: python -m benchmarks.granger_speed BASELINE [FOLDER] [--only fit screen windows long]

BASELINE is a folder that holds an earlier `skcause`, or a git revision. FOLDER may hold
gasoline_crude_weekly.csv. Each side runs in a fresh process, and times are the least CPU time.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd


def measure(data: dict[str, Any], windows: dict[str, Any] | None) -> None:
    """In the child process: print the seconds of a default fit, and each test's own verdict."""
    from skcause import AsymmetricGrangerTest, RollingCausality
    from skcause.datasets import make_asymmetric_series

    if "file" in data:
        logs = np.log(pd.read_csv(data["file"], index_col=0, parse_dates=True))
        X, y = logs[["crude"]], logs["gasoline"]
    else:
        monthly = data.pop("monthly", False)
        X, y = make_asymmetric_series(**data, random_state=0)
        if monthly:
            X.index = y.index = pd.date_range("1980-01-01", periods=len(X), freq="MS")
    model = AsymmetricGrangerTest(random_state=0)
    if windows is not None:
        model = RollingCausality(model, **windows)
    times: list[float] = []
    while sum(times) < 1.5:
        start = time.process_time()
        model.fit(X, y)
        times.append(time.process_time() - start)
    verdicts = [*(model.results_["pvalue"] <= 0.05), *model.results_["selected"]]
    print(json.dumps([min(times), verdicts]))


def run(folder: Path, data: dict[str, Any], windows: dict[str, Any] | None = None) -> Any:
    threads = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
    command = [sys.executable, __file__, "--measure", json.dumps([data, windows])]
    environment = {**os.environ, **threads, "PYTHONPATH": str(folder)}
    return json.loads(subprocess.check_output(command, env=environment))


def cases(folder: Path | None) -> dict[str, list[tuple[Any, ...]]]:
    """For each part its rows: a name, the data, and the settings of any windows."""
    windows = [
        ("Rolling, T = 300, no link", {"neg": 0}, {}),
        ("Rolling, T = 300, a link", {}, {}),
        (
            "Rolling, T = 450, 100 rows, a link for a time",
            {"n_samples": 450, "pos": 1, "neg": 1, "active": (150, 300)},
            {"window": 100},
        ),
        ("Expanding, T = 300, no link", {"neg": 0}, {"scheme": "expanding"}),
    ]
    if folder:
        gasoline = {"file": str(folder / "gasoline_crude_weekly.csv")}
        windows.append(("Rolling, gasoline and crude, 1,814 weeks", gasoline, {}))
    return {
        "fit": [
            ("One pair, T = 100", {"n_samples": 100}),
            ("One pair, T = 500, monthly dates", {"n_samples": 500, "monthly": True}),
        ],
        "screen": [
            (f"30 series, T = {n:,}", {"n_samples": n, "n_noise": 29}) for n in (100, 300, 2000)
        ],
        "windows": windows,
        "long": [(f"One pair, T = {n:,}", {"n_samples": n}) for n in (10_000, 100_000)],
    }


def main() -> None:
    from .common import checked_out, duration, print_header, print_machine, print_row

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("baseline")
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--only", nargs="+", choices=cases(None), default=list(cases(None)))
    arguments = parser.parse_args()
    print_machine()
    columns = ["Work", "Time", "The baseline's", "Ratio", "Verdicts that agree"]
    print_header("The Granger test, by default settings", columns)
    with checked_out(arguments.baseline) as old:
        for part in arguments.only:
            times = []
            for name, *case in cases(arguments.folder)[part]:
                ours, found = run(Path(__file__).parents[1], *case)
                theirs, expected = run(old, *case)
                agree = f"{np.equal(found, expected).mean():.1%}"
                print_row(name, duration(ours), duration(theirs), f"{theirs / ours:.2f}x", agree)
                times.append((ours, theirs))
            if part == "long":
                growth = (f"{each:.1f}x" for each in np.divide(times[1], times[0]))
                print_row("Ten times the rows take", *growth, "", "")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        measure(*json.loads(sys.argv[2]))
    else:
        main()
