"""The checkpoints, which choose further cells from what a run has found so far."""

from spotwind.cells import Cell
from spotwind.errors import InputError
from spotwind.fit.patterns import joint_pattern
from spotwind.fit.refine import propose_cells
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
    _store(job, "auto", {cell: flag for cell, flag in cells.items() if known.get(cell) != flag})


def refine(job: Job) -> None:
    """A finer set of cells around the best fit."""
    grid = ScoredGrid(job, without="refine")
    cells = {}
    for new in propose_cells(grid.cells, grid.campaign, grid.difference, grid.config.fit):
        cells[Cell.equal(new["n_spots"], new["v_sp"], new["A_sp"], new["Phi_sp"])] = new["unequal"]
    _store(job, "refine", cells)


def join(job: Job, stage: str = "joint") -> None:
    """One model with all the spots that were fitted separately."""
    grid = ScoredGrid(job)
    earlier, (probe, _) = list(grid.joints(before=stage).values()), grid.probe()
    pattern = joint_pattern(
        grid.cells, grid.campaign, grid.difference, grid.config.fit, earlier, probe
    )
    spots = [(spot.A_sp, spot.Phi_sp) for spot in pattern.spots] if pattern else []
    _store(job, stage, {Cell.of(pattern.v_sp, spots): False} if pattern else {})


def join_again(job: Job) -> None:
    """Another, with the spots as the first has corrected them."""
    join(job, "rejoin")


def _store(job: Job, stage: str, cells: dict[Cell, bool]) -> None:
    entries = [{"cell": cell.name, "unequal": unequal} for cell, unequal in cells.items()]
    job.save(job.layout.stage(stage), {"cells": entries})
