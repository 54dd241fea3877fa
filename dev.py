"""Set up .venv as far as a job needs, and run the job: python3 dev.py JOB [ARGUMENTS]."""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts" if os.name == "nt" else "bin") / "python"

# For each job: the extras that it needs, and the modules that it runs.
JOBS = {
    "demo": ([], ["skcause"]),
    "test": (["test"], ["pytest -q -n auto --maxprocesses 4 --dist loadgroup"]),
    "lint": (["lint"], ["ruff check", "ruff format --check", "mypy"]),
    "docs": (["docs"], ["sphinx -q -W --keep-going docs docs/_build"]),
    "speed": (["bench"], ["benchmarks.speed"]),
    "scale": ([], ["benchmarks.scale"]),
    "granger-speed": ([], ["benchmarks.granger_speed"]),
    "kernel-speed": ([], ["benchmarks.kernel_speed"]),
    "panel-speed": ([], ["benchmarks.panel_speed"]),
    "drivers-speed": (["bench"], ["benchmarks.drivers"]),
    "seasons-speed": ([], ["benchmarks.granger_seasons"]),
    "tails-speed": ([], ["benchmarks.tails_speed"]),
    "serving-speed": ([], ["benchmarks.serving"]),
    "validate": ([], ["benchmarks.validate"]),
    "replicate": ([], ["benchmarks.replicate"]),
    "install": (["test", "lint", "docs"], []),
}


def run(*arguments: str) -> None:
    # Packages are compiled on first use rather than on install, so that bytecode must be kept.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    if code := subprocess.call([PYTHON, "-m", *arguments], cwd=ROOT, env=environment):
        sys.exit(code)


def install(extras: list[str]) -> None:
    """Each extra is installed once for each version of pyproject.toml."""
    version = hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest()[:12]
    stamps = [VENV / f"installed-{name}-{version}" for name in ["core", *extras]]
    if all(stamp.exists() for stamp in stamps):
        return
    print("Installing into .venv ...", flush=True)
    if not stamps[0].exists():
        venv.create(VENV, with_pip=True)
    wanted = f".[{','.join(extras)}]" if extras else "."
    run("pip", "install", "-qq", "--no-compile", "--disable-pip-version-check", "-e", wanted)
    for stamp in stamps:
        stamp.touch()


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("skcause needs Python 3.11 or later.")
    if len(sys.argv) < 2 or sys.argv[1] not in JOBS:
        sys.exit(f"{__doc__}\nJobs: {', '.join(JOBS)}")
    extras, commands = JOBS[sys.argv[1]]
    install(extras)
    for command in commands:
        run(*command.split(), *sys.argv[2:])


if __name__ == "__main__":
    main()
