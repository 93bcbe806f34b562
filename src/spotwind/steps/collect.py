"""The fit table and the best fit."""

from spotwind.fit.best import best_fit
from spotwind.fit.table import fit_table
from spotwind.steps.job import Job
from spotwind.steps.scored import ScoredGrid
from spotwind.storage.tables import save_table


def collect(job: Job) -> None:
    grid = ScoredGrid(job)
    settings, joint = grid.config.fit, grid.joint()
    best = best_fit(grid.cells, grid.campaign, grid.difference, settings, joint and joint[1])
    save_table(job.layout.fit_table, *fit_table(grid.cells, settings), job.provenance())
    job.save(job.layout.best_fit, best)
