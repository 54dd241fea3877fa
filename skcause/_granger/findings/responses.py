"""The target's path after a rise and after a fall in a feature, with bands."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ..._data.dataset import Hypothesis
from ..._runtime.limits import check_memory, check_time
from ..._runtime.parallel import Draws
from ..._runtime.types import FloatArray
from ..numerics.bootstrap import chunk_size
from ..numerics.spec import binary_exponents
from ..resampling import Resampling
from .asymmetry import check_sizes, fit_pass_through, long_run_note
from .pass_through import Form, PassThrough
from .study import Case, Study

SHOCKS = ("rise", "fall")
_STEP = 1e-4  # of a numerical derivative, in standard errors


def responses_table(
    study: Study, hypotheses: Sequence[Hypothesis], horizon: int, lags: int | None, form: Form
) -> pd.DataFrame:
    cases, resampling = study.cases(hypotheses), study.method.resampling
    work = f"responses(horizon={horizon:,})"
    check_sizes(cases, lags, form, work)
    draws = max(resampling.first_draws, 100)
    remedy = "Lower horizon or n_resamples, or fit fewer features"
    check_memory((horizon + 1) * (10 * draws + 40 * len(cases)), work, remedy)
    seconds = sum(
        horizon * (2e-5 + 2e-7 * draws) + 1e-8 * draws * case.pair.n_samples for case in cases
    )
    check_time(seconds, study.workers.n_jobs, work, remedy)
    tasks = [(case, horizon, lags, form, resampling) for case in cases]
    return pd.concat(study.workers.map(_responses, tasks, seconds, "Responses"), ignore_index=True)


def _responses(
    case: Case, horizon: int, lags: int | None, form: Form, resampling: Resampling
) -> pd.DataFrame:
    regression, note = fit_pass_through(case, lags, form)
    values = np.full((3, 3, horizon + 1), np.nan)
    if regression is not None:
        note = long_run_note(case, regression, resampling.alpha)
        note = note and f"{note}, so the bands may be too narrow"
        exponents = binary_exponents(case.pair.changes)[:, 0]
        with np.errstate(all="ignore"):
            values = np.ldexp(_bands(regression, horizon, resampling), exponents[0] - exponents[-1])
    shocks = dict(zip(["response", "ci_low", "ci_high"], values[:, :2].reshape(3, -1), strict=True))
    names = ["difference", "difference_low", "difference_high"]
    return pd.DataFrame(
        {
            **case.labels,
            "target": case.pair.target_name,
            "shock": np.repeat(SHOCKS, horizon + 1),
            "horizon": np.tile(np.arange(horizon + 1), 2),
            **shocks,
            **dict(zip(names, np.tile(values[:, 2], 2), strict=True)),
            "note": note,
        }
    )


def _bands(regression: PassThrough, horizon: int, resampling: Resampling) -> FloatArray:
    """Return (estimate, low, high) by (rise, fall, their sum) by horizons."""

    def paths(coefficients: FloatArray) -> FloatArray:
        both = regression.paths(coefficients, horizon)
        return np.concatenate([both, both.sum(axis=0, keepdims=True)])

    estimate = paths(regression.fit.coefficients[None])[..., 0]
    centre, tail = regression.bias_corrected_coefficients()[None], resampling.alpha / 2
    if resampling.n_resamples == 0:  # the delta method
        root = np.asarray(np.linalg.qr(regression.influence(), mode="r"))
        slopes = (paths(centre + _STEP * root) - paths(centre)) / _STEP
        margin = -ndtri(tail) * np.linalg.norm(slopes, axis=-1)
        return np.array([estimate, estimate - margin, estimate + margin])
    draws = Draws(resampling.seed, 0, resampling.first_draws, chunk_size(len(regression.response)))
    errors = paths(centre + np.vstack(list(regression.drawn_errors(draws)))) - paths(centre)
    low, high = np.quantile(errors, [tail, 1 - tail], axis=-1, method="weibull")
    return np.array([estimate, estimate + low, estimate + high])
