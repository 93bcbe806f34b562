"""The checkpoints, which choose further cells from what a run has found so far."""

from typing import Any

from spotwind.cells import Cell
from spotwind.errors import InputError
from spotwind.steps.job import Job
from spotwind.steps.scored import ScoredGrid


def match_recurrence(job: Job) -> None:
    """The grid, with `v_sp: auto` set from the observed recurrence time."""
    grid = ScoredGrid(job)
    if grid.campaign.recurrence is None:
        raise InputError(
            "grid: 'v_sp: auto' needs the DACs' recurrence time, which these data do not give "
            f"(see {job.layout.observed('summary.json')}): give v_sp as numbers"
        )
    known = grid.config.grid_cells()
    cells = grid.config.grid_cells(grid.campaign.recurrence)
    _store(job, "auto", {c: {"unequal": flag} for c, flag in cells.items() if known.get(c) != flag})


def refine(job: Job) -> None:
    """A finer set of cells around the best fit."""
    from spotwind.fit.refine import propose_cells

    grid = ScoredGrid(job, without="refine")
    cells = {}
    for new in propose_cells(grid.cells, grid.campaign, grid.difference, grid.config.fit):
        cells[Cell.equal(*map(new.pop, ("n_spots", "v_sp", "A_sp", "Phi_sp")))] = new
    _store(job, "refine", cells)


def join(job: Job, stage: str = "joint") -> None:
    """One model with all the spots that were fitted separately."""
    from spotwind.fit.patterns import joint_pattern

    grid = ScoredGrid(job)
    earlier, (probe, _) = list(grid.joints(before=stage).values()), grid.probe()
    pattern = joint_pattern(
        grid.cells, grid.campaign, grid.difference, grid.config.fit, earlier, probe
    )
    _store(job, stage, {Cell.from_pattern(pattern): {"unequal": False}} if pattern else {})


def join_again(job: Job) -> None:
    """Another, with the spots as the first has corrected them."""
    join(job, "rejoin")


def _store(job: Job, stage: str, cells: dict[Cell, dict[str, Any]]) -> None:
    entries = [{"cell": cell.name, **marks} for cell, marks in cells.items()]
    job.save(job.layout.stage(stage), {"cells": entries})
