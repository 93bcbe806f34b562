"""A true model through one line's instrument, at the times of its spectra."""

from typing import Any

from spotwind.analysis.instrument import at_phases, blur
from spotwind.fit.model import Prediction
from spotwind.fit.observer import Observer
from spotwind.fit.problem import Problem
from spotwind.fit.score import NOT_SCORED, available_scores
from spotwind.values import Array


class LineView:
    """What the datasets of a line share."""

    def __init__(self, problem: Problem, line: str) -> None:
        self.line, self.campaign = line, problem.lines[line].campaign
        self.observer = Observer(self.campaign, problem.settings.time_window)
        self.season, self.time = problem.seasons.of(self.campaign.times)
        self._depth = problem.key(line, "depth_scale")

    def depth(self, model: Prediction) -> float:
        return model.point.get(self._depth, 1)

    def turn(self, model: Prediction, pixels: Array | None = None) -> Array:
        """What the spots add over one turn, [phase, pixel], times the depth scale."""
        spectrum, observer = model.spectra[self.line], self.observer
        change = self.depth(model) * (spectrum.flux - spectrum.smooth_flux)
        pixels = observer.raw_velocity if pixels is None else pixels
        return blur(change, spectrum.velocity, pixels, observer.instrument_fwhm)

    def raw(self, model: Prediction, pixels: Array | None = None) -> Array:
        """What the spots add to each spectrum, [time, pixel]."""
        return at_phases(self.turn(model, pixels), model.phase(self.season, self.time))

    def treated(self, model: Prediction) -> Array:
        return self.observer.treat(self.raw(model))

    def scores(self, model: Prediction) -> dict[str, Any]:
        """Those of the fit table, for the model as it is placed."""
        found, image = dict(NOT_SCORED), self.treated(model)
        for score in available_scores(self.observer).values():
            found |= score.report(image)
        return found
