"""report.html, from the files of a finished fit."""

from spotwind.config.model import Config
from spotwind.report.page import LinePart, Pictures, render_report
from spotwind.steps.job import Job
from spotwind.storage.atomic import write_text
from spotwind.storage.tables import load_table


def write_report(job: Job) -> None:
    layout, config = job.layout, Config.model_validate(job.settings)
    lines = {name: _part(line) for name, line in job.lines.items()}
    page = render_report(
        settings=job.settings,
        summary=None if lines else _part(job).summary,
        best=job.load(layout.best_fit, dict, "collect"),
        table=load_table(layout.fit_table),
        figures=_pictures(job),
        stamp=job.stamp,
        lines=lines,
        prior=config.star_prior.with_v_inf_error(config.fit.v_inf_error),
    )
    write_text(layout.report, page)


def _part(job: Job) -> LinePart:
    summary = job.load(job.layout.observed("summary.json"), dict, "observe")
    return LinePart(summary, _pictures(job), job.load(job.layout.best_fit, dict, "collect"))


def _pictures(job: Job) -> Pictures:
    return {path.stem: path.read_bytes for path in sorted(job.layout.figures.glob("*.png"))}
