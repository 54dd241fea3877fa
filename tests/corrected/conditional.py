"""Corrected answers of the conditional estimators."""

SINCE_07FF25C = {}
