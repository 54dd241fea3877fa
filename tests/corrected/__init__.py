"""Released answers that were wrong, and that have been corrected since.

Each table maps a case of released.py to the starts of the names of its corrected answers, with the
reason in a comment. A stored fit keeps its answers, but for those in a table `IN_STORED_FITS`.
"""

from . import conditional, granger, kernel, lags, panels

FAMILIES = (conditional, granger, kernel, lags, panels)


def _listed(tables, case):
    found = (getattr(family, table, {}) for family in FAMILIES for table in tables)
    return tuple(name for table in found for name in table.get(case, ()))


def in_new_fits(release, case):
    tables = ["SINCE_07FF25C", "SINCE_AAAC09E"] if release == "aaac09e" else ["SINCE_07FF25C"]
    return _listed(tables, case) + in_stored_fits(case)


def in_stored_fits(case):
    return _listed(["IN_STORED_FITS"], case)
