"""One reading of the series: their cycles, unit roots, shifts and outliers."""
