"""A folder of results in which analytic winds and DACs take the place of computed ones."""

import pytest
from analysis import toy
from figures import samples

from spotwind.analysis.observe import summarise
from spotwind.cells import Cell
from spotwind.config.model import Config
from spotwind.errors import ConvergenceError
from spotwind.pipeline.study import Study
from spotwind.report.page import render_report
from spotwind.spots import SpotPattern
from spotwind.steps import draw
from spotwind.steps.job import Job
from spotwind.storage import load
from spotwind.storage.tables import load_table

# The analytic DACs depend on none of these.
HELD = {"v_inf_error": 0, "least_gradient_factor": 1, "resolution": "draft"}


def _spectrum(wind, *_, **__):
    spots = wind.pattern.spots
    shapes = [(spot.A_sp, spot.Phi_sp) for spot in spots]
    return toy.spectrum(shapes, wind.pattern.v_sp, [spot.longitude for spot in spots])


class FinishedRun:
    def __init__(self, folder, grid, campaign=None, failing=(), skipped=(), **sections):
        data = {} if campaign is None else {"observations": {"minima": __file__}}
        config = {"name": samples.ODD_NAME, "star": toy.STAR, "grid": grid, **data, **sections}
        config["fit"] = HELD | sections.get("fit", {})
        self.study = Study(Config.model_validate(config), folder)
        self.layout = self.study.layout
        if campaign is not None:
            job, files = self.job("observe"), {"skipped": list(skipped), "flagged": []}
            job.save(self.layout.observed("campaign.h5"), campaign)
            job.save(self.layout.observed("summary.json"), summarise(campaign, toy.STAR) | files)
        self.job("hydro").save(self.study.smooth_wind, samples.wind(SpotPattern()).smooth)
        for name in self.study.cells():
            self.add_cell(name, fails=name in failing)
        if campaign is not None:
            self._fit()

    def _fit(self):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("spotwind.fit.stages.solve_wind", lambda _, spots, __: self._wind(spots))
            patch.setattr("spotwind.fit.stages.dynamic_spectrum", _spectrum)
            for family in self.study.families():
                self.job("fit_family").run(family)
            self.job("collect").run()

    def _wind(self, pattern):
        is_3d = self.study.config.hydro.dimensions == 3
        return (samples.global_wind if is_3d else samples.wind)(pattern)

    def best(self):
        return load(self.layout.best_fit, dict)

    def page(self, best, **changes):
        """The report for another best_fit.json, with a stand-in for each figure."""
        given = {
            "settings": self.job("report").settings,
            "summary": load(self.layout.observed("summary.json"), dict),
            "table": load_table(self.layout.fit_table),
            "figures": dict.fromkeys(["best_fit", "corner", "best_wind"], bytes),
        }
        return render_report(best=best, stamp="", **given | changes)

    def drawn(self, best=None):
        """The figures by their names, not saved; perhaps for another best_fit.json."""
        figures, results = {}, draw._results
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(draw, "_results", lambda job: (best or self.best(), results(job)[1]))
            patch.setattr(draw, "fill", lambda _, drawn: figures.update(drawn))
            self.job("figures").run()
        return figures

    def job(self, step):
        return Job(self.study.write_manifest(step))

    def add_cell(self, name, fails=False):
        cell = Cell.from_name(name)
        wind, spectra, difference, minima, score = (
            str(self.layout.model_file(name, step))
            for step in ("hydro", "transfer", "subtract", "minima", "score")
        )
        made = {
            "hydro": (wind, self._wind(cell.pattern)),
            "transfer": (spectra, toy.spectrum(cell.spots, cell.v_sp)),
        }
        for step, (path, value) in made.items():
            job = self.job(step)
            with job.recording_failure(path):
                if fails:
                    raise ConvergenceError("<i>restless</i> & wild")
                job.save(path, value)
        self.job("subtract").run(difference, spectra)
        self.job("minima").run(minima, difference)
        if self.study.config.has_data:
            self.job("score").run(score, difference, wind, str(self.study.is_unequal(name)))

    def figure_names(self):
        return sorted(path.name for path in self.layout.figures.iterdir())
