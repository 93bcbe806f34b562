"""report.html, from the files of a finished fit."""

from spotwind.report.page import render_report
from spotwind.steps.job import Job
from spotwind.storage.atomic import write_text
from spotwind.storage.tables import load_table


def write_report(job: Job) -> None:
    layout = job.layout
    page = render_report(
        settings=job.settings,
        summary=job.load(layout.observed("summary.json"), dict, "observe"),
        best=job.load(layout.best_fit, dict, "collect"),
        table=load_table(layout.fit_table),
        figures={path.stem: path.read_bytes for path in sorted(layout.figures.glob("*.png"))},
        stamp=job.order.stamp,
    )
    write_text(layout.report, page)
