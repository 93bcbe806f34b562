"""The fit table, the best fit and its samples."""

from spotwind.fit.best import fit_grid
from spotwind.fit.estimate import Fitter
from spotwind.fit.table import fit_table
from spotwind.steps.job import Job
from spotwind.steps.scored import ScoredGrid
from spotwind.storage.tables import save_table


def collect(job: Job) -> None:
    grid = ScoredGrid(job)
    settings, joints = grid.config.fit, list(grid.joints().values())
    probe, reason = grid.probe()
    fitter = Fitter(grid.cells, grid.campaign, grid.difference, settings, joints, probe)
    fit = fit_grid(fitter, grid.cells, grid.line() or grid.config.transfer.numbers(), reason)
    save_table(job.layout.fit_table, *fit_table(grid.cells, settings), job.provenance())
    save_table(job.layout.samples, *fit.sample_table(), job.provenance())
    job.save(job.layout.fitted, fit.models)
    job.save(job.layout.best_fit, fit.summary)
