"""A folder of results in which analytic winds and DACs take the place of computed ones."""

from analysis import toy
from figures import samples

from spotwind.analysis.observe import summarise
from spotwind.cells import Cell
from spotwind.config.model import Config
from spotwind.errors import ConvergenceError
from spotwind.pipeline import stages
from spotwind.pipeline.study import Study
from spotwind.steps.job import Job
from spotwind.storage.atomic import write_text


class FinishedRun:
    def __init__(self, folder, grid, campaign=None, failing=(), skipped=(), **sections):
        data = {} if campaign is None else {"observations": {"minima": __file__}}
        config = {"name": samples.ODD_NAME, "star": toy.STAR, "grid": grid, **data, **sections}
        self.study = Study(Config.model_validate(config), folder)
        self.layout = self.study.layout
        if campaign is not None:
            job, files = self.job("observe"), {"skipped": list(skipped), "flagged": []}
            job.save(self.layout.observed("campaign.h5"), campaign)
            job.save(self.layout.observed("summary.json"), summarise(campaign, toy.STAR) | files)
        for name in self.study.cells():
            self.add_cell(name, fails=name in failing)
        for stage in stages.joint_stages(self.study.config):
            self.job(stage).run()
            for cell in stages.chosen_cells(self.layout, stage):
                self.add_cell(cell.name, kind="joint")
        if campaign is not None:
            self.job("collect").run()

    def job(self, step):
        path = self.layout.settings(self.study.order(step).stamp)
        write_text(path, self.study.order(step).to_json())
        return Job(path)

    def add_cell(self, name, fails=False, kind="cells"):
        cell = Cell.from_name(name)
        wind, spectra, difference, minima, score = (
            str(self.layout.model_file(name, step, kind))
            for step in ("hydro", "transfer", "subtract", "minima", "score")
        )
        made = {
            "hydro": (wind, samples.wind(cell.pattern)),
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
        if self.study.config.has_data and kind == "cells":
            self.job("score").run(score, difference, wind, str(self.study.is_unequal(name)))

    def figure_names(self):
        return sorted(path.name for path in self.layout.figures.iterdir())
