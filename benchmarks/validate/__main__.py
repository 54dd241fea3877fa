"""Measure size, power and direction accuracy on data whose answer is known.

Usage: python -m benchmarks.validate [FOLDER] [--samples 300] [--only PART ...]

FOLDER may hold pairs/*.npz, the simulated cause-effect suites, and Tuebingen_pairs.csv, the real
pairs as the package cdt ships them; series/*.npz, graphs with known links; and fredmd.csv.
Sample k of every row has seed k.
"""

import argparse
from pathlib import Path

from .checks import checks
from .drivers import awkward_data, forecasts, graphs, screens
from .findings import fragility, gasoline, responses, restrictions
from .findings_panels import panels
from .granger import granger, granger_controls, granger_data
from .granger_terms import granger_options, granger_seasons, hard_seasons
from .granger_windows import rolling, rolling_options, rolling_power
from .kernel import kernel
from .kernel_level import kernel_level, kernel_power, kernel_rows
from .kernel_screen import kernel_screen

PARTS = [
    granger,
    granger_controls,
    granger_data,
    granger_seasons,
    hard_seasons,
    granger_options,
    rolling,
    rolling_power,
    rolling_options,
    checks,
    restrictions,
    responses,
    fragility,
    gasoline,
    panels,
    kernel,
    kernel_level,
    kernel_rows,
    kernel_power,
    kernel_screen,
    screens,
    awkward_data,
    graphs,
    forecasts,
]


def main() -> None:
    parts = {part.__name__: part for part in PARTS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--samples", type=int, default=300)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    arguments = parser.parse_args()
    for name in arguments.only:
        parts[name](arguments.samples, arguments.folder)


if __name__ == "__main__":
    main()
