"""Lagged copies of columns."""
