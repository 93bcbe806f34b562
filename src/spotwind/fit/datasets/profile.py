"""The mean profile of one line."""

from dataclasses import replace

import numpy as np
from scipy.linalg import orth

from spotwind.analysis.instrument import blur
from spotwind.fit.datasets.base import Dataset, Slopes
from spotwind.fit.datasets.view import LineView
from spotwind.fit.line.misfit import LevelMisfit, Misfit
from spotwind.fit.line.profile import MeanProfile
from spotwind.fit.line.result import LineFit
from spotwind.fit.model import Prediction
from spotwind.fit.noise import Allowance
from spotwind.fit.problem import Problem
from spotwind.values import Array


class Profile(Dataset):
    """The smooth wind's profile and the mean that the spots add, with the noise of `Misfit`.

    It starts with the misfit that the smooth wind's own fit has left.
    """

    share = "line"

    def __init__(self, view: LineView, problem: Problem) -> None:
        line, series = problem.lines[view.line], view.campaign.series
        assert line.profile is not None and series is not None
        self.view, self.line, self._data = view, view.line, MeanProfile(series)
        kind = LevelMisfit if line.transfer.is_recombination else Misfit
        self.misfit = kind(self._data.velocity, self._data.error, problem.star.star.v_inf)
        self.misfit.learn(line.profile.flux - line.profile.model)
        self._shaping = [problem.key(view.line, name) for name in line.profile.free]
        self._shaping += ["v_inf"] * (not line.transfer.is_recombination)
        self._allowing = Allowance(np.empty((0, len(self._data.flux))))

    def residual(self, model: Prediction) -> Array:
        data, spectrum = self._data, model.spectra[self.line]
        pixels, fwhm = data.series_velocity, data.instrument_fwhm
        smooth = 1 + blur(spectrum.smooth_flux[None] - 1, spectrum.velocity, pixels, fwhm)
        return data.flux - data.mean_of(smooth + self.view.raw(model, pixels))

    def whiten(self, residuals: Array) -> Array:
        return self._allowing(self.misfit.whitened(residuals.T).T)

    def learn(self, model: Prediction, slopes: Slopes) -> None:
        """A misfit that looks like another line cannot be seen, and is allowed for."""
        self.misfit.learn(self.residual(model))
        changes = np.array([slopes[name] for name in self._shaping if name in slopes])
        if not len(changes):
            return
        alike = orth((changes / (np.linalg.norm(changes, axis=1)[:, None] + 1e-30)).T).T
        hidden = self.misfit.whitened(np.sqrt(self.misfit.hidden_power) * alike.T).T
        if isinstance(self.misfit, LevelMisfit):
            # Its weights leave the blends out, so their part along these changes is added.
            along, parts = orth(hidden.T), self.misfit.whitened(self.misfit.spread().T).T
            hidden = np.vstack([hidden, parts @ along @ along.T])
        self._allowing = Allowance(hidden)

    def shown(self, first: LineFit, model: Prediction) -> LineFit:
        """The `first` fit, with this model's profile and misfit."""
        residual = self.residual(model)
        self.misfit.learn(residual)
        misfit = self.misfit.narrow + self.misfit.broad
        return replace(first, model=self._data.flux - residual, misfit=misfit)
