"""The Granger test on a panel: Dumitrescu and Hurlin's mean of each series' own statistic."""
