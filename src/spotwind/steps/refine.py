"""The checkpoint that adds a finer set of cells around the best fit."""

from spotwind.fit.refine import propose_cells, take_cell
from spotwind.steps.choose import store_cells
from spotwind.steps.job import Job
from spotwind.steps.scored import ScoredGrid
from spotwind.steps.shelf import stages_of


def refine(job: Job) -> None:
    with stages_of(job, "refine") as stages:
        proposed = propose_cells(ScoredGrid(job, without="refine").problem(), stages)
        store_cells(job, "refine", {take_cell(new): new for new in proposed})
