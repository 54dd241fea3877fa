"""The lagged columns that a fitted asymmetric test has found useful."""

from .._inference.records import FittedTest, LagColumn


def choose_lag_columns(fit: FittedTest, input_type: str) -> list[LagColumn]:
    """Return the rises, the falls or the whole of each cause, up to the order of its VAR.

    A VAR in levels of order p with an extra lag holds p lagged changes of each series.
    """
    are_levels = input_type == "levels"
    tested = fit.results[fit.results["statistic"].notna()]
    columns, longest = [], 1

    def whole_series(series: int, order: int) -> list[LagColumn]:
        return [LagColumn(series, lag) for lag in range(1, order + are_levels + 1)]

    for series in fit.features:
        rows = tested[tested["feature"] == fit.names[series]]
        for row in (rows[rows["selected"]] if rows["selected"].any() else rows).itertuples():
            order, part = int(row.lags), row.components.partition("->")[0]
            longest = max(longest, order)
            if row.components == "symmetric":
                columns += whole_series(series, order)
            else:
                columns += [LagColumn(series, lag, are_levels, part) for lag in range(1, order + 1)]
    for series in [*fit.controls, fit.target]:
        columns += whole_series(series, longest)
    return columns
