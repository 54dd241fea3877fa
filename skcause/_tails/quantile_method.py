"""The test in quantiles behind the protocol."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from .._data.dataset import Dataset, Hypothesis
from .._inference.analysis import name_tests
from .._inference.records import (
    Decision,
    Evidence,
    HeldOut,
    Interpretation,
    MethodInfo,
    Part,
    texts,
)
from .._profile.numerics.thresholds import CHUNK
from .._runtime.messages import join_notes
from .._runtime.parallel import Draws, Workers, one_thread
from .._runtime.types import FloatArray
from .display import MOST_PANELS
from .form import Form
from .held_out import split_rows
from .method import Outcome, TailMethod
from .numerics.algebra import NotTestable
from .numerics.location_scale import Sample, Series, fit_target
from .numerics.orders import order_weights
from .numerics.rank_scores import (
    NullFits,
    QuantileDesign,
    RankScoreTest,
    draw_largest_statistics,
    pinball_loss,
)
from .stretch import MANY_TIES, Stretch
from .wording import describe_quantile_test, quantiles_in_words


class AtQuantiles(NamedTuple):
    """One test's results, with NaN at the quantiles that were left out."""

    statistic: FloatArray
    pvalue: FloatArray
    family_wise: FloatArray


def side_of(sample: Sample, feature: Series, sign: int) -> FloatArray:
    """Return the lags of the feature's rises (1), of its falls (-1), or of all of it (0)."""
    if not sign:
        return sample.lagged(feature.values)
    return sample.lagged(sign * np.maximum(sign * (feature.values - feature.zero), 0))


def holding_other_side(
    design: QuantileDesign, sample: Sample, feature: Series, sign: int
) -> QuantileDesign:
    """Rises and falls are correlated, so each is tested given the other."""
    return design.extended(side_of(sample, feature, -sign)) if sign else design


@dataclass(frozen=True)
class QuantileMethod(TailMethod):
    quantiles: tuple[float, ...]
    n_resamples: int
    seed: int
    alpha: float

    columns = ("lags", "statistic", "quantile")
    features_per_task = 100  # which share the null fits and the draws
    splits_values = True

    @property
    def info(self) -> MethodInfo:
        return describe_quantile_test(self.options, self.quantiles, self.n_resamples)

    def seconds(self, n_rows: int, n_terms: int) -> float:
        per_row = 3e-7 + 1e-9 * n_terms**2 + 5e-12 * n_terms * self.n_resamples
        return 0.002 + n_rows * len(self.quantiles) * per_row

    def parts(self, sign: int) -> tuple[Part, ...]:
        return ("pos",) if sign > 0 else ("neg",) if sign < 0 else ("",)

    def _testable(self, stretch: Stretch, design: QuantileDesign) -> tuple[FloatArray, str]:
        """Return the quantiles that the rows can support, and a note on the others."""
        quantiles, shares = np.array(self.quantiles), stretch.tied_shares()
        n_terms = len(design.terms) + stretch.sample.lags * len(self.signs)
        extreme = np.minimum(quantiles, 1 - quantiles) * len(design.response) < n_terms
        tied = shares[(quantiles * len(shares)).astype(int)] > MANY_TIES
        reasons = {
            "too few rows lie beyond": extreme,
            f"{shares.max():.0%} of the target's values are tied, and many lie at": tied & ~extreme,
        }
        note = join_notes(
            *(
                f"{reason} {quantiles_in_words(quantiles[where])}"
                for reason, where in reasons.items()
                if where.any()
            )
        )
        left_out = extreme | tied
        if left_out.all():
            raise NotTestable(note)
        ending = f", which {'is' if left_out.sum() == 1 else 'are'} left out"
        return quantiles[~left_out], note and note + ending

    def test_features(self, stretch: Stretch, features: Sequence[int]) -> list[Outcome]:
        sample = stretch.sample
        design = QuantileDesign.of(sample, fit_target(sample))
        quantiles, note = self._testable(stretch, design)
        shared = None if self.options.asymmetric else NullFits.of(design, quantiles)
        weights = order_weights(sample.lags, self.options.searches)

        def test(number: int, sign: int) -> RankScoreTest | str:
            try:
                feature = stretch.feature(number)
                if sign and not feature.values.min() < feature.zero < feature.values.max():
                    return "it never changes its sign, so it has no rises and falls to compare"
                held = holding_other_side(design, sample, feature, sign)
                null = shared or NullFits.of(held, quantiles)
                lags = side_of(sample, feature, sign)
                return RankScoreTest.of(null, lags, weights, stretch.form.df_share)
            except NotTestable as cause:
                return str(cause)

        tests = [test(number, sign) for number in features for sign in self.signs]
        run = [each for each in tests if isinstance(each, RankScoreTest)]
        draws = Draws(self.seed, 0, self.n_resamples, max(CHUNK // len(design.response), 16))
        drawn = iter(draw_largest_statistics(run, quantiles, draws) if run else ())
        return [
            Outcome(note=each)
            if isinstance(each, str)
            else self._outcome(each, next(drawn), quantiles, note)
            for each in tests
        ]

    def _outcome(
        self, test: RankScoreTest, drawn: FloatArray, quantiles: FloatArray, note: str
    ) -> Outcome:
        family_wise = test.family_wise_pvalues(drawn)
        best = np.lexsort((-test.statistics, family_wise))[0]
        columns = {
            "lags": test.order,
            "statistic": test.statistics[best],
            "quantile": quantiles[best],
        }
        found = np.full((3, len(self.quantiles)), np.nan)
        found[:, np.isin(self.quantiles, quantiles)] = test.statistics, test.pvalues, family_wise
        return Outcome(family_wise[best], note, columns, AtQuantiles(*found))

    def interpret(
        self,
        data: Dataset,
        hypotheses: Sequence[Hypothesis],
        evidence: Evidence,
        decision: Decision,
    ) -> Interpretation:
        shared = super().interpret(data, hypotheses, evidence, decision)
        if evidence.windows is not None:
            return shared
        table = self._table(data, hypotheses, evidence, decision)
        carries = (table["pvalue_adjusted"] <= self.alpha).to_numpy().reshape(len(evidence), -1)
        quantiles = np.empty(len(evidence), dtype=object)
        quantiles[:] = [tuple(np.compress(each, self.quantiles).tolist()) for each in carries]
        # The summary and the plot will ask for the strongest findings. All pairs have neither.
        if hypotheses[0].target not in data.features:
            ranked = np.argsort(evidence.pvalue, kind="stable")
            strongest = evidence.hypothesis[ranked[decision.selected[ranked]][:MOST_PANELS]]
            wanted = [hypotheses[number] for number in np.unique(strongest)]
            table = self.with_effects(table, data, wanted, Workers(1), evidence.details.form)
        attributes = {**shared.attributes, "_quantile_table": table}
        return replace(shared, columns={"quantiles": quantiles}, attributes=attributes)

    def _table(
        self,
        data: Dataset,
        hypotheses: Sequence[Hypothesis],
        evidence: Evidence,
        decision: Decision,
    ) -> pd.DataFrame:
        """Return `quantile_results_`, with its effects still missing."""
        count = len(self.quantiles)
        untested = np.full((3, count), np.nan)
        found = np.array([each.details or untested for each in evidence.details.outcomes])
        statistic, pvalue, family_wise = found.transpose(1, 0, 2)

        # A test's other quantiles are raised by the same factor as its best one.
        best, best_adjusted = evidence.pvalue[:, None], decision.pvalue_adjusted[:, None]
        factor = np.divide(best_adjusted, best, out=np.full_like(best, len(best)), where=best != 0)
        adjusted = np.where(family_wise == best, best_adjusted, np.minimum(family_wise * factor, 1))

        tests = np.repeat(np.arange(len(evidence)), count)
        return pd.DataFrame(
            {
                **name_tests(data, hypotheses, evidence.hypothesis[tests]),
                **{key: texts(evidence.columns[key][tests].tolist()) for key in self.info.keys},
                "quantile": np.tile(self.quantiles, len(evidence)),
                "lags": evidence.columns["lags"][tests],
                **dict.fromkeys(("effect", "ci_low", "ci_high"), np.nan),
                "statistic": statistic.ravel(),
                "pvalue": pvalue.ravel(),
                "pvalue_adjusted": adjusted.ravel(),
            }
        )

    def with_effects(
        self,
        table: pd.DataFrame,
        data: Dataset,
        hypotheses: Sequence[Hypothesis],
        workers: Workers,
        form: Form,
    ) -> pd.DataFrame:
        """Return the table with the effects of these hypotheses, and their 95% intervals."""
        if not hypotheses:
            return table
        size = len(self.quantiles)
        tested = table["pvalue"].notna().to_numpy().reshape(-1, len(self.signs), size)
        orders = table["lags"].to_numpy()[::size].reshape(tested.shape[:2])
        places = [data.features.index(each.feature) for each in hypotheses]
        wanted = {data.features[place]: (tested[place], orders[place]) for place in places}
        fits = _EffectFits(np.array(self.quantiles), self.signs, wanted)
        found = np.array(self.map_features(fits.of_features, data, form, hypotheses, workers))
        effect, margin = found[:, 0].ravel(), ndtri(0.975) * found[:, 1].ravel()
        rows = np.arange(len(table)).reshape(len(tested), -1)[places].ravel()
        table = table.copy()
        bands = np.column_stack([effect, effect - margin, effect + margin])
        table.loc[rows, ["effect", "ci_low", "ci_high"]] = bands
        return table

    def score(self, held_out: HeldOut) -> float:
        """Return one less the pinball loss, over that of the training rows' own quantiles."""
        with one_thread():
            split = split_rows(self, held_out)
            trained, new = split.training.sample, split.new.sample
            model = fit_target(trained)
            quantiles, _ = self._testable(split.training, QuantileDesign.of(trained, model))

            def design_of(stretch: Stretch) -> QuantileDesign:
                sample, feature = stretch.sample, stretch.series(held_out.hypothesis.feature)
                sides = [side_of(sample, feature, sign)[: split.order] for sign in self.signs]
                return QuantileDesign.of(sample, model).extended(np.vstack(sides))

            coefficients, design = design_of(split.training).fit(quantiles), design_of(split.new)
            forecasts = coefficients @ design.terms * design.scale
            usual = np.quantile(trained.response, quantiles)[:, None]
            loss, baseline = (
                pinball_loss(new.response - each, quantiles) @ split.weights
                for each in (forecasts, usual)
            )
            return float(1 - loss / baseline) if baseline else 0.0


class _EffectFits(NamedTuple):
    """The quantile regressions with a feature in them, as a task for a worker."""

    quantiles: FloatArray
    signs: tuple[int, ...]
    wanted: dict[int, tuple[FloatArray, FloatArray]]  # by sign: the quantiles tested; the order

    def of_features(self, stretch: Stretch, features: Sequence[int]) -> list[FloatArray]:
        design = QuantileDesign.of(stretch.sample, fit_target(stretch.sample))
        return [found for number in features for found in self._fit(stretch, design, number)]

    def _fit(self, stretch: Stretch, design: QuantileDesign, number: int) -> Iterator[FloatArray]:
        """Yield the effects and their standard errors, in the user's units, for each sign."""
        sample, feature = stretch.sample, stretch.series(number)
        for sign, tested, order in zip(self.signs, *self.wanted[number], strict=True):
            found = np.full((2, len(tested)), np.nan)
            if tested.any():
                held = holding_other_side(design, sample, feature, sign)
                lags = side_of(sample, feature, sign)[: int(order)]
                with suppress(NotTestable):  # the effects stay missing
                    found[:, tested] = held.effects(lags, self.quantiles[tested])
                found[1] /= np.sqrt(stretch.form.df_share)
            yield found * (sample.target.unit / feature.unit)
