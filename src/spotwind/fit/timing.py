"""The time offset at which a model fits best."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from spotwind.fit.image_score import ImageScore
from spotwind.fit.minima_score import MinimaScore
from spotwind.values import Array

Score = MinimaScore | ImageScore

TRIALS = 72
VALLEYS = 2
GOLDEN = (math.sqrt(5) - 1) / 2


def best_offsets(
    scores: Sequence[Score], view: Callable[[float], Array], period: float
) -> list[float]:
    """For each score, the t0 in [-period / 2, period / 2) at which view(t0) does best.

    One scan of the whole period serves all scores; the deepest valleys are then narrowed down.
    """
    step = period / TRIALS
    trials = step * np.arange(TRIALS)
    scans = np.array([[score.chi2(model) for score in scores] for model in map(view, trials)]).T
    offsets = []
    for score, scan in zip(scores, scans, strict=True):
        valleys = np.flatnonzero((scan <= np.roll(scan, 1)) & (scan <= np.roll(scan, -1)))
        deepest = valleys[np.argsort(scan[valleys], kind="stable")][:VALLEYS]
        found = [(scan[index], trials[index]) for index in deepest]
        found += [_narrow(score, view, t0 - step, t0 + step) for t0 in trials[deepest]]
        offsets.append(centred(float(min(found)[1]), period))
    return offsets


def centred(time: float, period: float, about: float = 0.0) -> float:
    """The time, give or take whole periods, that lies nearest to `about`."""
    return about + (time - about + period / 2) % period - period / 2


def _narrow(
    score: Score, view: Callable[[float], Array], early: float, late: float
) -> tuple[float, float]:
    """Golden-section search to 0.5 % of the interval; returns chi2 and t0."""
    best = early + GOLDEN * (late - early)
    least = score.chi2(view(best))
    for _ in range(10):
        trial = early + late - best
        value = score.chi2(view(trial))
        if value < least:
            best, trial, least = trial, best, value
        early, late = (trial, late) if trial < best else (early, trial)
    return least, best
