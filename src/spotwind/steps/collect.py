"""The fit table and the best fit."""

from spotwind.fit.best import best_fit
from spotwind.fit.table import fit_table
from spotwind.steps.job import Job
from spotwind.steps.scored import ScoredGrid
from spotwind.storage.tables import save_table


def collect(job: Job) -> None:
    grid = ScoredGrid(job)
    settings, joints = grid.config.fit, list(grid.joints().values())
    probe, reason = grid.probe()
    best = best_fit(grid.cells, grid.campaign, grid.difference, settings, joints, probe)
    if reason and best["families"]:
        best["warnings"].append(f"the errors leave out that of hydro.least_gradient: {reason}")
    save_table(job.layout.fit_table, *fit_table(grid.cells, settings), job.provenance())
    job.save(job.layout.best_fit, best)
