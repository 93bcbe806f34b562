"""Cells that are worth adding around the best fit."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from spotwind.analysis.campaign import Campaign
from spotwind.fit.cells import CellResult, Loader
from spotwind.fit.emulator import AXES, peers
from spotwind.fit.estimate import Estimator, Parameter
from spotwind.fit.families import families
from spotwind.fit.selection import deciding_method, rivals, winner
from spotwind.fit.settings import FitSettings

# The range of a spot's parameters that the refinement stays within.
LIMITS = {"A_sp": (-0.95, np.inf), "Phi_sp": (1.0, 180.0)}


def propose_cells(
    cells: Sequence[CellResult], campaign: Campaign, load: Loader, settings: FitSettings
) -> list[dict[str, Any]]:
    """Up to 3 x 3 new cells around each spot's estimate, at half the grid's spacing.

    They have the estimated v_sp. At the edge of the grid they reach beyond it, and an axis with
    one value keeps it.
    """
    estimator = Estimator(campaign, load, settings)
    best = winner(rivals(estimator, families(cells), deciding_method(estimator, settings.rank_by)))
    if best is None:
        return []
    n_spots, unequal, members = best.estimate.family
    known = {(c.v_sp, c.A_sp, c.Phi_sp) for c in cells if c.n_spots == n_spots}
    speed = best.estimate.v_sp
    v_sp = best.estimate.spots[0].cell.v_sp if speed.error is None else _rounded(speed.value)
    proposed: list[tuple[float, ...]] = []
    for spot in best.estimate.spots:
        grid = peers(spot.cell, members)
        axes = [_around(getattr(spot, a), [getattr(c, a) for c in grid], a) for a in LIMITS]
        proposed += itertools.product([v_sp], *axes)
    return [
        {"n_spots": n_spots, **dict(zip(AXES, point, strict=True)), "unequal": unequal}
        for point in dict.fromkeys(proposed)
        if point not in known
    ]


def _around(estimate: Parameter, values: list[float], axis: str) -> list[float]:
    nodes = np.unique(np.abs(values))
    if len(nodes) == 1:
        return values[:1]
    above = np.clip(np.searchsorted(nodes, abs(estimate.value)), 1, len(nodes) - 1)
    factors = (nodes[above] / nodes[above - 1]) ** np.array([-0.5, 0, 0.5])
    return [_rounded(x) for x in np.clip(estimate.value * factors, *LIMITS[axis])]


def _rounded(value: float) -> float:
    """Three significant digits, for a readable cell name."""
    return float(f"{value:.3g}")
