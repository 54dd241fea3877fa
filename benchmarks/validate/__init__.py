"""Size, power and accuracy, on data whose answer is known."""
