"""How the best spots' DACs depend on the line force on their plateaus."""

from spotwind.errors import InputError
from spotwind.fit.patterns import probe_pattern
from spotwind.fit.probing import probe_plateau
from spotwind.star import Star
from spotwind.steps.job import Job
from spotwind.steps.scored import ScoredGrid


def probe(job: Job) -> None:
    grid = ScoredGrid(job)
    config = grid.config
    pattern = probe_pattern(grid.cells, grid.campaign, grid.difference, config.fit)
    with job.recording_failure(str(job.layout.probe)):
        if pattern is None:
            raise InputError("no spots could be fitted")
        star, factor = Star(**job.settings["star"]), config.fit.least_gradient_factor
        found = probe_plateau(
            star, pattern, factor, config.hydro, config.transfer, config.resolution
        )
        job.save(job.layout.probe, found)
