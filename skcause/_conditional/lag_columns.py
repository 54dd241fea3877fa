"""The lagged columns that a fitted conditional test has found useful."""

from .._inference.records import FittedTest, LagColumn


def choose_lag_columns(fit: FittedTest) -> list[LagColumn]:
    """Return each driver at its own lags, as a change where the test took changes."""
    searched, differenced = fit.attributes["lags_"], fit.attributes["differenced_"]
    best = dict(zip(fit.results["feature"], fit.results["lags"], strict=True))
    lags = {series: best[fit.names[series]] for series in fit.features}
    same_row = fit.attributes["same_row_lags_"]
    lags |= {series: same_row.get(fit.names[series], searched) for series in fit.controls}
    lags[fit.target] = fit.attributes["target_lags_"]
    columns = [
        LagColumn(series, int(lag), fit.names[series] in differenced)
        for series, own in lags.items()
        for lag in own
    ]
    levels = [series for series in fit.features if fit.names[series] in fit.attributes["levels_"]]
    if fit.names[fit.target] in differenced:
        levels.append(fit.target)  # the model must predict a level
    return columns + [LagColumn(series, min(searched)) for series in levels]
