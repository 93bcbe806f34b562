"""Cells that are worth adding around the best fit."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from spotwind.analysis.campaign import Campaign
from spotwind.fit.cells import CellResult, Loader
from spotwind.fit.emulator.grid import AXES, peers
from spotwind.fit.estimate import FEW_SAMPLES, Fitter
from spotwind.fit.parameters import short
from spotwind.fit.settings import FitSettings

# The range of a spot's parameters that the refinement stays within.
LIMITS = {"A_sp": (-0.95, np.inf), "Phi_sp": (1.0, 180.0)}
# Few enough for a readable cell name.
DIGITS = 3


def propose_cells(
    cells: Sequence[CellResult], campaign: Campaign, load: Loader, settings: FitSettings
) -> list[dict[str, Any]]:
    """Up to 3 x 3 new cells around each spot's estimate, at half the grid's spacing.

    They have the estimated v_sp. At the edge of the grid they reach beyond it, and an axis with
    one value keeps it.
    """
    fitter = Fitter(cells, campaign, load, settings)
    if (best := fitter.winner(fitter.method(settings.rank_by))) is None:
        return []
    estimate, family = fitter.estimate(best, FEW_SAMPLES), best.family
    known = {(c.v_sp, c.A_sp, c.Phi_sp) for c in cells if c.n_spots == family.n_spots}
    speed = estimate["v_sp"]
    v_sp = speed.value if speed.error is None else short(speed.value, DIGITS)
    proposed: list[tuple[float, ...]] = []
    for spot, anchor in enumerate(best.anchors):
        grid, names = peers(anchor, family.cells), estimate.model.spot_names(spot)
        axes = [
            _around(estimate[name].value, [getattr(cell, axis) for cell in grid], axis)
            for name, axis in zip(names, LIMITS, strict=True)
        ]
        proposed += itertools.product([v_sp], *axes)
    marks = {"unequal": family.unequal, "free_spacing": family.free_spacing}
    marks["auto_v_sp"] = any(cell.auto_v_sp for cell in family.cells)
    return [
        {"n_spots": family.n_spots, **dict(zip(AXES, point, strict=True)), **marks}
        for point in dict.fromkeys(proposed)
        if point not in known
    ]


def _around(estimate: float, values: list[float], axis: str) -> list[float]:
    nodes = np.unique(np.abs(values))
    if len(nodes) == 1:
        return values[:1]
    above = np.clip(np.searchsorted(nodes, abs(estimate)), 1, len(nodes) - 1)
    factors = (nodes[above] / nodes[above - 1]) ** np.array([-0.5, 0, 0.5])
    return [short(x, DIGITS) for x in np.clip(estimate * factors, *LIMITS[axis])]
