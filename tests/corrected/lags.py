"""Corrected answers of the transformers."""

SINCE_07FF25C = {}
