"""Refusals of work that would run for hours or exhaust memory."""

from joblib import effective_n_jobs

MAX_SECONDS = 3600.0  # for each worker, as estimated from the size of the work
MAX_BYTES = 4e9  # in one array


def check_time(seconds: float, n_jobs: int | None, work: str, remedy: str) -> None:
    """Refuse work estimated at `seconds` on one core, unless the workers share it out."""
    if seconds > MAX_SECONDS and (each := seconds / effective_n_jobs(n_jobs)) > MAX_SECONDS:
        raise ValueError(
            f"{work} would take about {each / 3600:,.1f} hours; the limit is "
            f"{MAX_SECONDS / 3600:g} hour for each worker. {remedy}."
        )


def check_memory(n_numbers: float, work: str, remedy: str) -> None:
    if 8 * n_numbers > MAX_BYTES:
        raise ValueError(
            f"{work} would take about {8 * n_numbers / 1e9:,.1f} GB of memory; the limit is "
            f"{MAX_BYTES / 1e9:g} GB. {remedy}."
        )
