"""Parallel work, limits, warnings and checks of parameters."""
