"""Measure size, power and direction accuracy on data whose answer is known.

Usage: python -m benchmarks.validate [FOLDER] [--samples 300] [--only PART ...]

FOLDER may hold public data that we cannot distribute: the validation pages name each file. Parts
that lack their files skip those rows. Sample k of every row has seed k.
"""

import argparse
import pkgutil
from collections.abc import Callable
from importlib import import_module
from pathlib import Path


def all_parts() -> dict[str, Callable[[int, Path | None], None]]:
    """Each module of this folder lists the functions that print its tables in PARTS."""
    names = [each.name for each in pkgutil.iter_modules([str(Path(__file__).parent)])]
    modules = [import_module(f".{name}", __package__) for name in names if name != "__main__"]
    return {part.__name__: part for module in modules for part in getattr(module, "PARTS", ())}


def main() -> None:
    parts = all_parts()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--samples", type=int, default=300)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    arguments = parser.parse_args()
    for name in arguments.only:
        parts[name](arguments.samples, arguments.folder)


if __name__ == "__main__":
    main()
