"""Kernel causality for a block of pairs: from their columns to their rows of results."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import betainc

from .._data.dataset import Pair
from .._runtime.messages import join_notes
from .._runtime.parallel import Workers, batches
from .._runtime.types import BoolArray, FloatArray
from .blocks import Block, read_block
from .numerics.classes import indicators, left_out_by_class
from .numerics.conditional import ConditionalTest
from .numerics.controls import has_two_values
from .numerics.correlation import r_squared
from .numerics.criteria import (
    Comparison,
    ComparisonGiven,
    Criterion,
    Regression,
    Runner,
    compare,
    run_in_turn,
)
from .numerics.independence import independence_pvalue, independence_pvalues
from .numerics.line import Smooth
from .numerics.ranks import terms_of
from .numerics.smoothing import Smoother, standardize

_MOST_NUMBERS = 1_000_000  # of the features whose fits with controls are held at once
_AS_COUNTS = 0.8  # the share of alpha for a test that takes codes in their order
_SKILL = Comparison._fields.index("skill")


class Examiner(NamedTuple):
    """What the examination of every block of a fit has in common."""

    criterion: Criterion
    control_is_class: tuple[bool, ...]
    nominal: frozenset[str]  # the names of the columns that came as text or categories
    alpha: float  # a pair with a larger p-value cannot be dependent, and needs no second check


class Examination(NamedTuple):
    """All of a pair's results that depend neither on other pairs nor on draws."""

    note: str
    comparison: Sequence[float] = (np.nan,) * len(Comparison._fields)
    pvalue: float = np.nan  # of independence
    pearson: float = np.nan
    pearson_pvalue: float = np.nan
    directed: bool = False  # whether a direction can be told at all


def _pvalues_given(block: Block, is_class: bool) -> FloatArray:
    test = ConditionalTest(standardize(block.targets[0]), is_class, block.controls)
    features = map(standardize, block.features)
    return np.array(list(map(test.pvalue, features, block.feature_is_class)))


def _pvalues(block: Block, target_is_nominal: bool) -> FloatArray:
    features, targets, feature_is_class, target_is_class, controls = block
    if controls.size:
        if not target_is_class or has_two_values(targets[0]):
            return _pvalues_given(block, is_class=False)
        as_classes = _pvalues_given(block, is_class=True)
        if target_is_nominal:
            return as_classes
        # A few whole numbers may be counts, whose rare values leave a test of classes weak.
        as_counts = _pvalues_given(block, is_class=False)
        return np.minimum(as_counts / _AS_COUNTS, as_classes / (1 - _AS_COUNTS)).clip(max=1)
    pvalues = np.empty(len(features))
    shares = np.all(targets == targets[0], axis=1) & ~feature_is_class
    if shares.any():
        target = terms_of(targets[0], target_is_class)
        pvalues[shares] = independence_pvalues(block.take(shares).features, target)
    for pair in np.flatnonzero(~shares):
        feature = terms_of(features[pair], feature_is_class[pair])
        pvalues[pair] = independence_pvalue(feature, terms_of(targets[pair], target_is_class))
    return pvalues


def dependence_pvalues(blocks: Sequence[Sequence[Pair]], examiner: Examiner) -> list[float]:
    """The test of independence alone."""
    found = []
    for pairs in blocks:
        block, obstacles = read_block(pairs, examiner.control_is_class)
        pvalues = np.full(len(pairs), np.nan)
        if block is not None:
            pvalues[obstacles == ""] = _pvalues(block, pairs[0].target_name in examiner.nominal)
        found += pvalues.tolist()
    return found


def _compare(block: Block, criterion: Criterion, to_confirm: BoolArray, run: Runner) -> FloatArray:
    """The fields of a Comparison, by pairs."""
    if not block.controls.size:
        return np.array(compare(block.features, block.targets, criterion, to_confirm))
    given = ComparisonGiven(block.targets[0], block.controls, criterion, run)
    size = max(_MOST_NUMBERS // block.features.shape[1], 1)
    parts = [slice(start, start + size) for start in range(0, len(to_confirm), size)]
    return np.hstack([given.compare(block.features[part], to_confirm[part]) for part in parts])


def forward_skills(block: Block, smoother: Smoother, run: Runner = run_in_turn) -> FloatArray:
    """Leave-one-out R squared. Classes have no order, so a target of classes is explained by an
    indicator of each of the largest.
    """
    skills = np.zeros(len(block.features))
    for pairs in _by_target(block):
        target = block.targets[pairs[0]]
        by_class = block.target_is_class and not has_two_values(target)
        responses, shares = indicators(target) if by_class else (standardize(target[None]), [1.0])
        part = block.take(np.isin(np.arange(len(skills)), pairs))
        for response, share in zip(responses, shares, strict=True):
            skills[pairs] += share * r_squared(response, _left_out(part, response, smoother, run))
    return skills


def _by_target(block: Block) -> list[list[int]]:
    if (block.targets == block.targets[0]).all():
        return [list(range(len(block.targets)))]
    return [[pair] for pair in range(len(block.targets))]


def _left_out(block: Block, response: FloatArray, smoother: Smoother, run: Runner) -> FloatArray:
    """The response's leave-one-out residuals on each feature and the controls."""
    is_class, controls = block.feature_is_class, block.controls
    residuals = np.empty(block.features.shape)
    if is_class.any():
        rest = (
            Regression(smoother, controls, response).run().left_out if controls.size else response
        )
        residuals[is_class] = [left_out_by_class(each, rest) for each in block.features[is_class]]
    if is_class.all():
        return residuals
    x = standardize(block.features[~is_class])
    if controls.size:
        fits = run([Regression(smoother, controls, response, each) for each in x])
        residuals[~is_class] = [fit.left_out for fit in fits]
    else:
        residuals[~is_class] = smoother.smooth_each(x, np.broadcast_to(response, x.shape)).left_out
    return residuals


def _spread(workers: Workers, regressions: Sequence[Regression]) -> list[Smooth]:
    seconds = sum(each.seconds() for each in regressions)
    tasks = [(batch,) for batch in batches(regressions, seconds)]
    return [fit for fits in workers.map(run_in_turn, tasks, seconds, "Kernel fits") for fit in fits]


def _no_direction(block: Block) -> list[str]:
    """Why no direction can be told for each pair; empty where it can."""
    reasons = np.full(len(block.features), "", dtype=object)
    if block.target_is_class:
        reasons[:] = "the target is taken as a class label"
    reasons[has_two_values(block.features) | has_two_values(block.targets)] = (
        "a variable has only two values"
    )
    reasons[block.feature_is_class] = "the feature holds classes"
    return [reason and f"{reason}, so no direction can be told" for reason in reasons]


def examine(pairs: Sequence[Pair], examiner: Examiner, workers: Workers) -> list[Examination]:
    """The pairs of one block. The workers share out its fits with controls."""
    block, obstacles = read_block(pairs, examiner.control_is_class)
    found = [Examination(obstacle) for obstacle in obstacles]
    if block is None:
        return found
    criterion, run = examiner.criterion, partial(_spread, workers)
    pvalues, notes = _pvalues(block, pairs[0].target_name in examiner.nominal), _no_direction(block)
    directed = np.array([not note for note in notes])
    if block.controls.size < len(pairs[0].controls):
        notes = [join_notes(note, "a constant control was left out") for note in notes]

    compared = np.full((len(Comparison._fields), len(pvalues)), np.nan)
    if (numeric := ~block.feature_is_class).any():
        to_confirm = directed & (pvalues <= examiner.alpha)
        compared[:, numeric] = _compare(block.take(numeric), criterion, to_confirm[numeric], run)
    by_class = block.feature_is_class | (block.target_is_class & ~has_two_values(block.targets))
    if by_class.any():
        compared[_SKILL, by_class] = forward_skills(block.take(by_class), criterion.smoother, run)

    n = block.features.shape[1]
    pearson = np.vecdot(standardize(block.features), standardize(block.targets)) / (n - 1)
    pearson = np.where(numeric, np.clip(pearson, -1, 1), np.nan)
    pearson_pvalues = betainc(n / 2 - 1, 0.5, 1 - pearson**2)
    rows = zip(notes, compared.T, pvalues, pearson, pearson_pvalues, directed, strict=True)
    for place, row in zip(np.flatnonzero(obstacles == ""), rows, strict=True):
        found[place] = Examination(*row)
    return found


def examine_all(
    blocks: Sequence[Sequence[Pair]], examiner: Examiner, workers: Workers
) -> list[Examination]:
    return [each for pairs in blocks for each in examine(pairs, examiner, workers)]
