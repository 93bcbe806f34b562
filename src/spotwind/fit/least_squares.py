"""Bounded, robust least squares, for residuals that come and go, and its errors."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spotwind.analysis.campaign import Indices
from spotwind.values import Array

Residuals = Callable[[Array], Array]

# Huber's threshold, in units of the scatter: a residual beyond it pulls no harder.
OUTLIER = 2.5
MOST_STEPS = 40


class Solution(NamedTuple):
    """The parameters, and the weighted residuals and their derivatives there (0 where missing)."""

    x: Array
    residuals: Array
    jacobian: Array
    weights: Array


def minimise(residuals: Residuals, x: Array, bounds: Array, steps: Array) -> Solution:
    """Levenberg-Marquardt within [lower, upper] bounds; a parameter whose bounds agree is fixed.

    A residual is NaN where the model has no counterpart to a datum. Two trials are compared on the
    residuals that both have, and one that loses many is refused. `steps` are for the derivatives.
    """
    free = bounds[1] > bounds[0]
    current, damping = residuals(x), 1e-3
    for _ in range(MOST_STEPS):
        found = _linearised(residuals, x, current, steps, free)
        gradient = found.jacobian.T @ found.residuals
        pressed = ((x <= bounds[0]) & (gradient > 0)) | ((x >= bounds[1]) & (gradient < 0))
        moving = free & ~pressed
        normal = found.jacobian[:, moving].T @ found.jacobian[:, moving]
        gain = 0.0
        while damping < 1e3 and gain <= 0:
            trial = x.copy()
            damped = normal + np.diag(damping * np.diag(normal) + 1e-6)
            trial[moving] -= np.linalg.solve(damped, gradient[moving])
            trial = np.clip(trial, *bounds)
            after = residuals(trial)
            lost = np.isfinite(current).sum() - np.isfinite(after).sum()
            gain = np.nansum(found.weights**2 * (current**2 - after**2))
            gain -= 1e9 * (lost > 0.05 * len(current) + 1)
            damping *= 0.1 if gain > 0 else 10
        if gain > 0:
            x, current = trial, after
        if gain < 2e-3:
            break
    return _linearised(residuals, x, current, steps, free)


def _linearised(
    residuals: Residuals, x: Array, current: Array, steps: Array, free: Array
) -> Solution:
    present = np.isfinite(current)
    size = np.abs(np.nan_to_num(current))
    scatter = max(1.0, 1.4826 * float(np.median(size[present]))) if present.any() else 1.0
    weights = present / np.sqrt(np.maximum(size / (OUTLIER * scatter), 1))
    jacobian = np.zeros((len(current), len(x)))
    for index in np.flatnonzero(free):
        step = steps[index] * (np.arange(len(x)) == index)
        ahead, behind = residuals(x + step) - current, current - residuals(x - step)
        # A minimum that jumps to another dip changes on one side only.
        smooth = np.abs(ahead - behind) < 0.2 + 0.5 * np.abs(ahead + behind)
        jacobian[:, index] = np.where(smooth, (ahead + behind) / (2 * steps[index]), 0)
    return Solution(x, weights * np.nan_to_num(current), weights[:, None] * jacobian, weights)


def variances(found: Solution, rows: Indices, spans: Array, model_errors: Array) -> Array:
    """The variance of each parameter, from the noise and from errors of the model.

    The noise term is the larger of the textbook one, scaled up to the misfit, and a Newey-West
    estimate, which grows where the residuals of neighbouring spectra (`rows`) are alike. Each row
    of `model_errors` is an independent change of the residuals. No error exceeds the `span` over
    which its parameter was free.
    """
    jacobian = found.jacobian
    prior = np.diag(1 / np.maximum(spans, 1e-9) ** 2)
    inverse = np.linalg.inv(jacobian.T @ jacobian + prior)
    freedom = np.count_nonzero(found.weights) - np.count_nonzero(spans)
    misfit = found.residuals @ found.residuals / freedom if freedom > 0 else 1.0
    textbook = np.diag(inverse) * max(misfit, 1.0)

    response = jacobian @ inverse
    n_rows = int(rows.max()) + 1
    pulls = np.array([np.bincount(rows, r * found.residuals, n_rows) for r in response.T])
    # Sums over a sliding window of spectra are the Bartlett kernel.
    window = np.ones(max(round(n_rows ** (1 / 3)), 1))
    correlated = np.array([(np.convolve(p, window) ** 2).sum() / len(window) for p in pulls])
    model = (((np.nan_to_num(model_errors) * found.weights) @ response) ** 2).sum(axis=0)
    return np.minimum(np.maximum(textbook, correlated) + model, spans**2)
