"""Kernel causality, after Vinod. Never imports the Granger family."""
