"""Arrays in, arrays out. Every table is series by rows, with NaN for a missing value."""
