"""Tests a block of pairs for independence, and compares their two directions."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import betainc

from .._data.dataset import Pair
from .._profile.numerics.thresholds import CHUNK
from .._runtime.messages import join_notes
from .._runtime.parallel import Workers, batches
from .._runtime.types import BoolArray, FloatArray
from .blocks import Block, read_block
from .numerics.classes import class_dummies, loo_residuals_by_class
from .numerics.conditional import ConditionalTest
from .numerics.constants import batch_slices
from .numerics.controls import has_two_values
from .numerics.correlation import r_squared
from .numerics.criteria import (
    Comparison,
    ConditionalComparison,
    Criterion,
    Regression,
    Runner,
    compare,
    run_sequentially,
)
from .numerics.independence import independence_pvalue, independence_pvalues
from .numerics.ranks import rank_basis
from .numerics.smoothing import Smoother, standardize
from .numerics.univariate import KernelFit

_ALPHA_SHARE_AS_COUNTS = 0.8  # goes to the test that reads class codes as numbers
_LOO_R2 = Comparison._fields.index("loo_r2")


class PairSettings(NamedTuple):
    """The settings that all blocks of a fit share."""

    criterion: Criterion
    control_is_class: tuple[bool, ...]
    nominal: frozenset[str]  # the names of the columns that came as text or categories
    alpha: float  # a pair with a larger p-value cannot be dependent, and is not confirmed


class PairResult(NamedTuple):
    """The results of a pair that depend neither on other pairs nor on the bootstrap."""

    note: str
    comparison: Sequence[float] = (np.nan,) * len(Comparison._fields)
    pvalue: float = np.nan  # of independence
    pearson: float = np.nan
    pearson_pvalue: float = np.nan
    directed: bool = False  # whether a direction can be told at all


def _conditional_pvalues(block: Block, is_class: bool) -> FloatArray:
    """Return the p-values of independence given the controls."""
    test = ConditionalTest(standardize(block.targets[0]), is_class, block.controls)
    features = map(standardize, block.features)
    return np.array(list(map(test.pvalue, features, block.feature_is_class)))


def _pvalues(block: Block, target_is_nominal: bool) -> FloatArray:
    """Return each pair's p-value of independence, given the controls if there are any."""
    features, targets, feature_is_class, target_is_class, controls = block
    if controls.size:
        if not target_is_class or has_two_values(targets[0]):
            return _conditional_pvalues(block, is_class=False)
        as_classes = _conditional_pvalues(block, is_class=True)
        if target_is_nominal:
            return as_classes
        # A few whole numbers may be counts, whose rare values leave a test of classes weak.
        as_counts = _conditional_pvalues(block, is_class=False)
        return np.minimum(
            as_counts / _ALPHA_SHARE_AS_COUNTS, as_classes / (1 - _ALPHA_SHARE_AS_COUNTS)
        ).clip(max=1)
    pvalues = np.empty(len(features))
    shares = np.all(targets == targets[0], axis=1) & ~feature_is_class
    if shares.any():
        target = rank_basis(targets[0], target_is_class)
        pvalues[shares] = independence_pvalues(block.take(shares).features, target)
    for pair in np.flatnonzero(~shares):
        feature = rank_basis(features[pair], feature_is_class[pair])
        pvalues[pair] = independence_pvalue(feature, rank_basis(targets[pair], target_is_class))
    return pvalues


def independence_tests(
    blocks: Sequence[Sequence[Pair]], pair_settings: PairSettings
) -> list[float]:
    """Return the p-value of independence of every pair, without fitting any regression."""
    found = []
    for pairs in blocks:
        block, reasons = read_block(pairs, pair_settings.control_is_class)
        pvalues = np.full(len(pairs), np.nan)
        if block is not None:
            pvalues[reasons == ""] = _pvalues(block, pairs[0].target_name in pair_settings.nominal)
        found += pvalues.tolist()
    return found


def _compare(block: Block, criterion: Criterion, to_confirm: BoolArray, run: Runner) -> FloatArray:
    """Return the fields of a Comparison as an array, with a column for each pair."""
    if not block.controls.size:
        return np.array(compare(block.features, block.targets, criterion, to_confirm))
    given = ConditionalComparison(block.targets[0], block.controls, criterion, run)
    parts = batch_slices(len(block.features), block.features.shape[1], CHUNK)
    return np.hstack([given.compare(block.features[part], to_confirm[part]) for part in parts])


def forward_loo_r2(block: Block, smoother: Smoother, run: Runner = run_sequentially) -> FloatArray:
    """Return the leave-one-out R² of the target on each feature and the controls.

    For a categorical target it is the weighted mean over the dummies of its largest classes.
    """
    loo_r2 = np.zeros(len(block.features))
    for pairs in _by_target(block):
        target = block.targets[pairs[0]]
        by_class = block.target_is_class and not has_two_values(target)
        responses, shares = (
            class_dummies(target) if by_class else (standardize(target[None]), [1.0])
        )
        part = block.take(np.isin(np.arange(len(loo_r2)), pairs))
        for response, share in zip(responses, shares, strict=True):
            loo_r2[pairs] += share * r_squared(
                response, _loo_residuals(part, response, smoother, run)
            )
    return loo_r2


def _by_target(block: Block) -> list[list[int]]:
    if (block.targets == block.targets[0]).all():
        return [list(range(len(block.targets)))]
    return [[pair] for pair in range(len(block.targets))]


def _loo_residuals(
    block: Block, response: FloatArray, smoother: Smoother, run: Runner
) -> FloatArray:
    """Return the response's leave-one-out residuals on each feature and the controls."""
    is_class, controls = block.feature_is_class, block.controls
    residuals = np.empty(block.features.shape)
    if is_class.any():
        net_response = (
            Regression(smoother, controls, response).run().loo_residuals
            if controls.size
            else response
        )
        residuals[is_class] = [
            loo_residuals_by_class(each, net_response) for each in block.features[is_class]
        ]
    if is_class.all():
        return residuals
    x = standardize(block.features[~is_class])
    if controls.size:
        fits = run([Regression(smoother, controls, response, each) for each in x])
        residuals[~is_class] = [fit.loo_residuals for fit in fits]
    else:
        residuals[~is_class] = smoother.smooth_each(
            x, np.broadcast_to(response, x.shape)
        ).loo_residuals
    return residuals


def _run_in_parallel(workers: Workers, regressions: Sequence[Regression]) -> list[KernelFit]:
    seconds = sum(each.seconds() for each in regressions)
    tasks = [(batch,) for batch in batches(regressions, seconds)]
    return [
        fit for fits in workers.map(run_sequentially, tasks, seconds, "Kernel fits") for fit in fits
    ]


def _why_no_direction(block: Block) -> list[str]:
    """Return for each pair why its direction cannot be told, or else ""."""
    reasons = np.full(len(block.features), "", dtype=object)
    if block.target_is_class:
        reasons[:] = "the target is taken as a class label"
    reasons[has_two_values(block.features) | has_two_values(block.targets)] = (
        "a variable has only two values"
    )
    reasons[block.feature_is_class] = "the feature holds classes"
    return [reason and f"{reason}, so no direction can be told" for reason in reasons]


def evaluate_block(
    pairs: Sequence[Pair], pair_settings: PairSettings, workers: Workers
) -> list[PairResult]:
    """Return the results of one block's pairs. The workers share its regressions with controls."""
    block, reasons = read_block(pairs, pair_settings.control_is_class)
    found = [PairResult(reason) for reason in reasons]
    if block is None:
        return found
    criterion, run = pair_settings.criterion, partial(_run_in_parallel, workers)
    pvalues, notes = (
        _pvalues(block, pairs[0].target_name in pair_settings.nominal),
        _why_no_direction(block),
    )
    directed = np.array([not note for note in notes])
    if block.controls.size < len(pairs[0].controls):
        notes = [join_notes(note, "a constant control was left out") for note in notes]

    compared = np.full((len(Comparison._fields), len(pvalues)), np.nan)
    if (numeric := ~block.feature_is_class).any():
        to_confirm = directed & (pvalues <= pair_settings.alpha)
        compared[:, numeric] = _compare(block.take(numeric), criterion, to_confirm[numeric], run)
    by_class = block.feature_is_class | (block.target_is_class & ~has_two_values(block.targets))
    if by_class.any():
        compared[_LOO_R2, by_class] = forward_loo_r2(block.take(by_class), criterion.smoother, run)

    n = block.features.shape[1]
    pearson = np.vecdot(standardize(block.features), standardize(block.targets)) / (n - 1)
    pearson = np.where(numeric, np.clip(pearson, -1, 1), np.nan)
    pearson_pvalues = betainc(n / 2 - 1, 0.5, 1 - pearson**2)
    rows = zip(notes, compared.T, pvalues, pearson, pearson_pvalues, directed, strict=True)
    for place, row in zip(np.flatnonzero(reasons == ""), rows, strict=True):
        found[place] = PairResult(*row)
    return found


def evaluate_blocks(
    blocks: Sequence[Sequence[Pair]], pair_settings: PairSettings, workers: Workers
) -> list[PairResult]:
    return [each for pairs in blocks for each in evaluate_block(pairs, pair_settings, workers)]
