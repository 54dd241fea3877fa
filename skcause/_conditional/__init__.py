"""Direct drivers: what a feature adds, given all the others."""
