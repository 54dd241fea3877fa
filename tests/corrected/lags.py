"""Corrected answers of the transformers."""

SINCE_07FF25C = {}

# The first row of each series had its own values as lags, and now has the training means.
# tests/_meta/test_no_leak.py compares all the other rows with the released answers.
FIRST_ROWS_LEAKED = [
    "lag selector",
    "lag selector, months",
    "lag selector, hours",
    "lag selector, groups",
    "lag selector, granger",
]
IN_STORED_FITS = dict.fromkeys(FIRST_ROWS_LEAKED, ("transform of all rows",))
# A new model learns from that row too.
IN_STORED_FITS["forecaster"] = ("predict of all rows",)
SINCE_07FF25C["forecaster"] = ("predict", "score")
