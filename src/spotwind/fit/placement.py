"""Where a model fits best in time, and by how much its velocities must be stretched."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from spotwind.fit.image_score import ImageScore
from spotwind.fit.least_squares import bounded_step, slope
from spotwind.fit.minima_score import MinimaScore
from spotwind.values import Array

Score = MinimaScore | ImageScore
View = Callable[[float, float], Array]
"""The treated model for a t0 and a stretch."""

TRIALS = 60
VALLEYS = 2
STRETCH_STEP = 0.005
# The stretch stays within so many times the width of its prior.
STRETCH_LIMIT = 3


class Placement(NamedTuple):
    """Phase 0 falls `t0` [d] after the first spectrum, and velocities grow by `stretch`."""

    t0: float
    stretch: float


def best_placements(
    scores: Sequence[Score], view: View, period: float, stretch_error: float
) -> list[Placement]:
    """For each score, the best t0 in [-period / 2, period / 2) and the best stretch.

    The stretch has a normal prior of width `stretch_error`. One coarse scan serves all scores; its
    deepest valleys are then descended.
    """
    if not scores:
        return []
    times = period * np.arange(TRIALS) / TRIALS
    count = int(STRETCH_LIMIT * stretch_error / STRETCH_STEP)
    stretches = STRETCH_STEP * np.arange(-count, count + 1)
    models = (view(t0, 0.0) for t0 in times)
    scans = np.array([[score.scan(model, stretches) for score in scores] for model in models])
    scans += (stretches / (stretch_error or 1)) ** 2
    placements = []
    for score, scan in zip(scores, scans.swapaxes(0, 1), strict=True):
        floor = scan.min(axis=1)
        valleys = np.flatnonzero((floor <= np.roll(floor, 1)) & (floor <= np.roll(floor, -1)))
        deepest = valleys[np.argsort(floor[valleys], kind="stable")][:VALLEYS]
        # A valley that is not half as deep as the deepest will not overtake it.
        deepest = deepest[floor[deepest] <= (floor.min() + floor.max()) / 2]
        starts = np.column_stack([times[deepest], stretches[scan[deepest].argmin(axis=1)]])
        _, t0, stretch = min(_descend(score, view, x, period, stretch_error) for x in starts)
        placements.append(Placement(centred(t0, period), stretch))
    return placements


def centred(time: float, period: float, about: float = 0.0) -> float:
    """The time, give or take whole periods, that lies nearest to `about`."""
    return about + (time - about + period / 2) % period - period / 2


def _descend(
    score: Score, view: View, x: Array, period: float, stretch_error: float
) -> tuple[float, float, float]:
    """Gauss-Newton steps from x = (t0, stretch); returns the cost and x."""
    precision = np.array([0, (stretch_error or 1) ** -2])
    bounds = np.outer([-1, 1], [np.inf, STRETCH_LIMIT * stretch_error])
    steps = np.diag([5e-4 * period, 2e-4])[: 2 if stretch_error else 1]

    def attempt(x: Array) -> tuple[float, Array, Array]:
        terms = score.terms(view(*x))
        return float(terms @ terms + precision @ x**2), x, terms

    cost, x, terms = attempt(x)
    for _ in range(8):
        jacobian = np.zeros((2, len(terms)))
        for row, step in enumerate(steps):
            jacobian[row] = slope(attempt(x + step)[2] - terms, step.sum())
        hessian = jacobian @ jacobian.T + np.diag(precision + 1e-6)
        reach = np.array([3 * period / TRIALS, 3 * STRETCH_STEP])
        room = np.clip(bounds - x, -reach, reach)
        step = bounded_step(jacobian @ terms + precision * x, hessian, room)
        shorter = (attempt(x + share * step) for share in (1, 0.3))
        better = next((trial for trial in shorter if trial[0] < cost), None)
        if better is None:
            break
        gain, (cost, x, terms) = cost - better[0], better
        if gain < 0.3:
            break
    return cost, float(x[0]), float(x[1])
