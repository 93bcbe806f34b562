"""The fit table, the verdict, the best fit with its samples, and its own model."""

from dataclasses import replace

from spotwind.fit.conclusion import conclude
from spotwind.fit.optimise import FamilyFit
from spotwind.fit.table import fit_table, table_of_lines
from spotwind.steps.job import Job
from spotwind.steps.scored import ONLY_LINE, ScoredGrid
from spotwind.steps.shelf import stages_of
from spotwind.storage import save
from spotwind.storage.tables import save_table


def collect(job: Job) -> None:
    """Of one line, or of all the config's `lines`, each of which has its own fit already."""
    layout, problem = job.layout, ScoredGrid(job).problem()
    fits = [
        job.load(layout.family(each.name), FamilyFit, "fit_family") for each in problem.families
    ]
    alone = {
        name: line.load(line.layout.best_fit, dict, "collect") for name, line in job.lines.items()
    }
    cells = {name: line.cells for name, line in problem.lines.items()}
    if job.lines:
        table = table_of_lines(cells, problem.settings)
    else:
        table = fit_table(cells[ONLY_LINE], problem.settings)
    with stages_of(job, "collect") as stages:
        fit = conclude(problem, fits, stages, alone)
        for step, model in {"hydro": fit.wind, "transfer": fit.spectrum}.items():
            failure = replace(job.provenance(), status="failed", reason="no model could be fitted")
            save(layout.best_model(step), model or {}, job.provenance() if model else failure)
        save_table(layout.fit_table, *table, job.provenance())
        save_table(layout.samples, *fit.sample_table(), job.provenance())
        job.save(layout.fitted, fit.models)
        job.save(layout.best_fit, fit.summary)
