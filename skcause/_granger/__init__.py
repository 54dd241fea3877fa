"""The asymmetric Granger test of Hatemi-J. Never imports the kernel family."""
