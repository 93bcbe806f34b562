"""The scored cells of a run, as the fit takes them."""

from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

from spotwind.analysis.campaign import Campaign
from spotwind.cells import Cell
from spotwind.config.grid import roles_of
from spotwind.config.model import Config
from spotwind.errors import SpotwindError
from spotwind.fit.cells import CellResult
from spotwind.fit.line.result import LineFit
from spotwind.fit.sensitivity import Sensitivity
from spotwind.spectra import DifferenceSpectrum
from spotwind.steps import stages
from spotwind.steps.job import Job
from spotwind.storage import FailedResult, load
from spotwind.storage.layout import why_unfinished

if TYPE_CHECKING:
    from spotwind.fit.estimate import Fitter


class ScoredGrid:
    """Reads what the steps after `score` share. `without` leaves out a checkpoint's cells."""

    def __init__(self, job: Job, without: str = "") -> None:
        self.job = job
        self.config = Config.model_validate(job.settings)
        self.settings = self.config.fit.for_wind(self.config.hydro)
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
        recurrence = stages.recurrence(self.job.layout) if "auto" in self._stages else None
        roles = roles_of(self.config.blocks, self.config.needed_star, recurrence)
        if "refine" in self._stages and (path := self.job.layout.stage("refine")).exists():
            for entry in load(path, dict)["cells"]:
                roles.add(Cell.from_name(entry.pop("cell")), **entry)
        return [roles.result(cell, **self._outcome(cell.name)) for cell in self.listed]

    def line(self) -> LineFit | None:
        """The fit of the mean profile that gave the cells their line, if there is one."""
        is_fitted = bool(self.config.transfer.free)
        return self.job.load(self.job.layout.line, LineFit, "line") if is_fitted else None

    def difference(self, cell: str, kind: str = "cells") -> DifferenceSpectrum:
        path = self.job.layout.model_file(cell, "subtract", kind)
        return self.job.load(path, DifferenceSpectrum, "subtract")

    def fitter(self, before: str = "") -> "Fitter":
        """With the sensitivity, and the joint models up to the checkpoint `before`."""
        from spotwind.fit.estimate import Fitter

        joints, sensitivity = list(self.joints(before).values()), self.sensitivity[0]
        return Fitter(
            self.cells, self.campaign, self.difference, self.settings, joints, sensitivity
        )

    @cached_property
    def sensitivity(self) -> tuple[Sensitivity | None, str]:
        """The sensitivity; or, if one is wanted and could not be made, the reason."""
        if not stages.has_probe(self.config):
            return None, ""
        try:
            return self.job.load(self.job.layout.probe, Sensitivity, "probe"), ""
        except SpotwindError as error:
            return None, str(error)

    def joints(self, before: str = "") -> dict[str, DifferenceSpectrum]:
        """The joint models that could be made, by name, up to the checkpoint `before`."""
        found = {}
        for stage in stages.joint_stages(self.config, before):
            for cell in stages.chosen_cells(self.job.layout, stage):
                with suppress(SpotwindError):
                    found[cell.name] = self.difference(cell.name, "joint")
        return found

    def _outcome(self, name: str) -> dict[str, Any]:
        if reason := why_unfinished(self.job.layout, name):
            return {"status": "failed", "reason": reason}
        try:
            score = self.job.load(self.job.layout.model_file(name, "score"), dict, "score")
        except FailedResult as failure:
            return {"status": failure.status, "reason": str(failure)}
        return {"diagnostics": score.pop("diagnostics"), "score": score}
