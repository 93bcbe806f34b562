"""The optimum of one family of models."""

from spotwind.fit.cells import Family
from spotwind.fit.optimise import fit_family
from spotwind.steps.job import Job
from spotwind.steps.scored import ScoredGrid
from spotwind.steps.shelf import stages_of


def fit(job: Job, name: str) -> None:
    problem = ScoredGrid(job).problem()
    with stages_of(job, name) as stages:
        job.save(job.layout.family(name), fit_family(problem, Family.from_name(name), stages))
