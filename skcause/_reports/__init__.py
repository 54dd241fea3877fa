"""Summaries and Displays. They know result tables, and import matplotlib only to draw."""
