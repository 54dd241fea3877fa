"""Corrected answers of panels, and of the further tests of a Granger fit."""

SINCE_07FF25C = {}
