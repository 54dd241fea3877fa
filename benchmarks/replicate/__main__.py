"""Replicate the papers, and print their figures beside ours.

Usage: python -m benchmarks.replicate [FOLDER]

FOLDER may hold eurocrime.csv and oil_stocks_annual.csv, which we cannot distribute.
"""

import argparse
import warnings
from pathlib import Path

from skcause import CausalityWarning

from . import hatemi_j, vinod

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", nargs="?", type=Path)
folder = parser.parse_args().folder
warnings.simplefilter("ignore", CausalityWarning)  # the papers run these tests on time series
for table in (vinod.simulation, vinod.klein, vinod.air_quality, vinod.cars):
    table()
for name, table in [("eurocrime.csv", vinod.crime), ("oil_stocks_annual.csv", hatemi_j.oil)]:
    if folder and (folder / name).exists():
        table(folder / name)
    else:
        print(f"\nSkipped the tables that need {name}: pass the folder that holds it.")
