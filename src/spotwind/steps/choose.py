"""The checkpoints, which choose further cells from what a run has found so far."""

from typing import Any

from spotwind.analysis.campaign import Campaign
from spotwind.cells import Cell
from spotwind.config.automatic import choose_grid, chosen_config
from spotwind.config.grid import roles_of
from spotwind.config.model import Config
from spotwind.errors import InputError
from spotwind.spots import Spot, SpotPattern
from spotwind.steps import stages
from spotwind.steps.job import Job
from spotwind.storage.atomic import write_text


def from_the_data(job: Job) -> None:
    """The cells of `grid: auto`, and those of `v_sp: auto` at the observed recurrence time."""
    config, campaigns = Config.model_validate(job.settings), list(_campaigns(job).values())
    blocks = config.blocks or choose_grid(config.star_prior, campaigns, config.hydro.dimensions)
    recurrence = next((each.recurrence for each in campaigns if each.recurrence), None)
    if recurrence is None and any("auto" in block.v_sp for block in blocks):
        first = next(iter(job.lines.values()), job)
        raise InputError(
            "grid: 'v_sp: auto' needs the DACs' recurrence time, which these data do not give "
            f"(see {first.layout.observed('summary.json')}): give v_sp as numbers"
        )
    known, roles = config.grid_cells(), roles_of(blocks, config.needed_star, recurrence)
    flags = {cell: roles.is_unequal(cell) for cell in roles.freedoms}
    new = {cell: {"unequal": flag} for cell, flag in flags.items() if known.get(cell) != flag}
    chosen = [block.model_dump(mode="json") for block in blocks]
    store_cells(job, "auto", new, recurrence_d=recurrence, blocks=chosen)


def write_config(job: Job) -> None:
    """What `grid: auto` has chosen, as a config."""
    config = Config.model_validate(job.settings)
    text = chosen_config(config, stages.blocks(config, job.layout), _campaigns(job))
    write_text(job.layout.chosen_config, text)


def join(job: Job) -> None:
    """The cell that has all the fitted spots, if they are unequal or freely spaced."""
    best = job.load(job.layout.best_fit, dict, "collect")
    job.synthetic, cells = best["synthetic"], {}
    if joint := best["joint"]:
        spots = tuple(Spot(**spot) for spot in joint["spots"])
        cells[Cell.from_pattern(SpotPattern(spots=spots, v_sp=joint["v_sp"]))] = {"unequal": False}
    store_cells(job, job.manifest.step, cells)


def _campaigns(job: Job) -> dict[str, Campaign]:
    lines = job.lines or {"": job}
    found = {
        name: line.load(line.layout.observed("campaign.h5"), Campaign, "observe")
        for name, line in lines.items()
    }
    job.synthetic = any(campaign.synthetic for campaign in found.values())
    return found


def store_cells(job: Job, stage: str, cells: dict[Cell, dict[str, Any]], **others: Any) -> None:
    entries = [{"cell": cell.name, **marks} for cell, marks in cells.items()]
    job.save(job.layout.stage(stage), {"cells": entries, **others})
