"""The brightest spot that data without a detection could hide."""

from dataclasses import replace
from typing import Any

import numpy as np

from spotwind.fit.cells import Family
from spotwind.fit.datasets.image import Image
from spotwind.fit.likelihood import datasets_of
from spotwind.fit.model import Model, Prediction
from spotwind.fit.parameters import DIAMETER, time_name
from spotwind.fit.priors import short
from spotwind.fit.problem import Problem
from spotwind.fit.stages import Stages
from spotwind.fit.start import plain_point

STRENGTHS = 0.01 * 2.0 ** np.arange(8)
TIMES = 36
# The rise of -2 ln L at a one-sided limit of 95 %. It counts from a steady wind, and not from a
# spot that happens to suit the noise.
CONFIDENCE, RISE = 0.95, 2.71


def upper_limit(problem: Problem, family: Family, stages: Stages) -> dict[str, Any] | None:
    """On the A_sp of one spot of a typical size, at the speed of the family's best cell.

    It holds whenever the spot faces us, if all the variability is noise, and if the DAC is as
    shallow as the depth scale's prior allows at one standard deviation. None if no A_sp is ruled
    out, as when a spot could hide in a gap.
    """
    images = [each for each in datasets_of(problem) if isinstance(each, Image)]
    if not images:
        return None
    stages.announce("finding an upper limit")
    cell, depth = problem.families[family][0], float(np.exp(-problem.settings.depth_scale.width))
    spot = plain_point(problem, cell) | {"Phi_sp": DIAMETER.centre}
    spot |= {problem.key(each.line, "depth_scale"): depth for each in images}
    model = Model(problem, Family(1), stages, cell.v_sp)
    for image in images:
        image.noise = image.fitted_noise(image.data)
    costs = [0.0]
    for strength in STRENGTHS:
        if (found := model.predict([spot | {"A_sp": strength}], model.levels.search)[0]) is None:
            return None
        costs.append(_least_cost(images, found, len(problem.seasons)))
        if costs[-1] > RISE:
            before = strength / 2 * (len(costs) > 2)
            limit = np.interp(RISE, costs[-2:], [before**2, strength**2]) ** 0.5
            return {
                "A_sp": short(max(limit, STRENGTHS[0]), 2),
                "Phi_sp": DIAMETER.centre,
                "latitude": cell.latitude,
                "v_sp": cell.v_sp,
                "depth_scale": short(depth, 2),
                "confidence": CONFIDENCE,
            }
    return None


def _least_cost(images: list[Image], model: Prediction, seasons: int) -> float:
    """-2 ln L less that of a steady wind, at the facing time that suits each season best."""
    names, cost = list(map(time_name, range(seasons))), np.zeros((seasons, TIMES))
    times = model.period * np.arange(TIMES) / TIMES
    tried = [replace(model, point={**model.point, **dict.fromkeys(names, x)}) for x in times]
    for image in images:
        terms = image.whiten(np.array([image.data, *map(image.residual, tried)]))
        by_spectrum = (terms.reshape(TIMES + 1, len(image.time), -1) ** 2).sum(axis=2)
        np.add.at(cost, image.season, (by_spectrum[1:] - by_spectrum[0]).T)
    return float(cost.min(axis=1).sum())
