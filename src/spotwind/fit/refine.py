"""Cells that are worth adding around the best fit."""

import itertools
from typing import Any

import numpy as np

from spotwind.cells import Cell
from spotwind.fit.optimise import fit_family
from spotwind.fit.parameters import spot_names
from spotwind.fit.priors import short
from spotwind.fit.problem import Problem
from spotwind.fit.stages import Stages

AXES = ("v_sp", "A_sp", "Phi_sp", "latitude")
# The range of a spot's parameters that the refinement stays within.
LIMITS = {"A_sp": (-0.95, np.inf), "Phi_sp": (1.0, 180.0), "latitude": (-90.0, 90.0)}
# Few enough for a readable cell name.
DIGITS = 3


def propose_cells(problem: Problem, stages: Stages | None = None) -> list[dict[str, Any]]:
    """New cells around each spot of the best cell's family, at half the grid's spacing.

    There are three along each axis, and they have the fitted v_sp. At the edge of the grid they
    reach beyond it, and an axis with one value keeps it.
    """
    if not problem.cells:
        return []
    family = max(each for each, is_asked in problem.cells[0].families.items() if is_asked)
    if (fit := fit_family(problem, family, stages)).reason:
        return []
    cells, point, proposed = problem.families[family], fit.point, list[tuple[float, ...]]()
    v_sp = point["v_sp"]
    if "turn_d" in point:
        speed = problem.star.star.rotation_period / point["turn_d"]
        v_sp = short(np.copysign(speed, v_sp), DIGITS)
    for spot in range(family.n_spots if family.unequal else 1):
        axes = [
            _around(point[name], [getattr(cell, axis) for cell in cells], axis)
            for name, axis in zip(spot_names(family, spot), LIMITS, strict=True)
        ]
        proposed += itertools.product([v_sp], *axes)
    known = {tuple(getattr(cell, axis) for axis in AXES) for cell in cells}
    marks = vars(family) | {"auto_v_sp": any(cell.auto_v_sp for cell in cells)}
    return [
        marks | dict(zip(AXES, place, strict=True))
        for place in dict.fromkeys(proposed)
        if place not in known
    ]


def take_cell(proposal: dict[str, Any]) -> Cell:
    """Remove the cell from a proposal, which leaves what the grid asks of it."""
    return Cell.equal(*map(proposal.pop, ("n_spots", *AXES)))


def _around(estimate: float, values: list[float], axis: str) -> list[float]:
    is_angle = axis == "latitude"
    nodes = np.unique(values if is_angle else np.abs(values))
    if len(nodes) == 1:
        return values[:1]
    above = np.searchsorted(nodes[1:-1], estimate if is_angle else abs(estimate)) + 1
    lower, upper, steps = nodes[above - 1], nodes[above], np.array([-0.5, 0, 0.5])
    new = (
        np.round(estimate + (upper - lower) * steps)
        if is_angle
        else estimate * (upper / lower) ** steps
    )
    return [short(x, DIGITS) + 0.0 for x in np.clip(new, *LIMITS[axis])]
