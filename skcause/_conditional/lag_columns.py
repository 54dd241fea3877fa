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
    for series in fit.features:
        missing = fit.attributes["missing_lags_"].get(fit.names[series], ())
        columns += [LagColumn(series, int(lag), part="missing") for lag in missing]
        if fit.names[series] in fit.attributes["levels_"]:
            columns.append(LagColumn(series, min(searched)))
    if fit.names[fit.target] in differenced:  # the model must predict a level
        columns.append(LagColumn(fit.target, max(min(searched), min(lags[fit.target], default=0))))
    return columns
