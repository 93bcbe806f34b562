"""The scored cells of a run, as the fit takes them."""

from functools import cached_property
from typing import Any

from spotwind.analysis.campaign import Campaign
from spotwind.cells import Cell
from spotwind.config.model import Config
from spotwind.errors import SpotwindError
from spotwind.fit.cells import CellResult
from spotwind.pipeline import stages
from spotwind.pipeline.outcome import why_unfinished
from spotwind.spectra import DifferenceSpectrum
from spotwind.steps.job import Job
from spotwind.storage import FailedResult


class ScoredGrid:
    """Reads what the steps after `score` share. `without` leaves out a checkpoint's cells."""

    def __init__(self, job: Job, without: str = "") -> None:
        self.job = job
        self.config = Config.model_validate(job.settings)
        self._stages = [stage for stage in stages.grid_stages(self.config) if stage != without]

    @cached_property
    def campaign(self) -> Campaign:
        campaign = self.job.load(self.job.layout.observed("campaign.h5"), Campaign, "observe")
        self.job.synthetic = campaign.synthetic
        return campaign

    @cached_property
    def listed(self) -> dict[Cell, bool]:
        return stages.listed_cells(self.config, self.job.layout, self._stages)

    @cached_property
    def cells(self) -> list[CellResult]:
        return [self._result(cell, unequal) for cell, unequal in self.listed.items()]

    def difference(self, cell: str, kind: str = "cells") -> DifferenceSpectrum:
        path = self.job.layout.model_file(cell, "subtract", kind)
        return self.job.load(path, DifferenceSpectrum, "subtract")

    def joint(self) -> tuple[str, DifferenceSpectrum] | None:
        """The name and spectrum of the joint model, if there is one and it could be made."""
        if stages.has_joint_model(self.config):
            for cell in stages.chosen_cells(self.job.layout, "joint"):
                try:
                    return cell.name, self.difference(cell.name, "joint")
                except SpotwindError:
                    pass
        return None

    def _result(self, cell: Cell, unequal: bool) -> CellResult:
        name, layout = cell.name, self.job.layout
        outcome: dict[str, Any]
        if reason := why_unfinished(layout, name):
            outcome = {"status": "failed", "reason": reason}
        else:
            try:
                score = self.job.load(layout.model_file(name, "score"), dict, "score")
                outcome = {"diagnostics": score.pop("diagnostics"), "score": score}
            except FailedResult as failure:
                outcome = {"status": failure.status, "reason": str(failure)}
        return CellResult(name, cell.n_spots, cell.v_sp, *cell.spots[0], unequal, **outcome)
