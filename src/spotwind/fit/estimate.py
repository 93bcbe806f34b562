"""From the best model of a family to its posterior."""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from spotwind.analysis.campaign import Campaign
from spotwind.fit.cells import CellResult, Loader
from spotwind.fit.likelihood import Likelihood, likelihood_of
from spotwind.fit.model import SpotModel
from spotwind.fit.parameters import Measured, Point, Priors, short
from spotwind.fit.posterior import Chain, Posterior
from spotwind.fit.probe import Probe
from spotwind.fit.score import CHI2_KEY
from spotwind.fit.search import Candidate, Search
from spotwind.fit.settings import FitSettings, Method
from spotwind.spectra import DifferenceSpectrum
from spotwind.spots import SpotPattern
from spotwind.values import Array

# Independent samples: for an estimate that is stated, and for one that only places a further model.
SAMPLES, FEW_SAMPLES = 1000, 200
# A guide may leave so many times the excess of chi-square that the best score does.
MOST_EXCUSED = 5
# How the names of the parameters begin that a wind depends on.
SPOTS = ("v_sp", "A_sp", "Phi_sp", "phase")


@dataclass(frozen=True)
class Estimate:
    """The posterior of a family by one score.

    `point` is the model with the median spots that has the best score, and `scores` are its own.
    """

    candidate: Candidate
    model: SpotModel
    likelihood: Likelihood
    priors: Priors
    point: Point
    scores: dict[str, Any]
    chain: Chain

    @cached_property
    def samples(self) -> dict[str, Array]:
        """Of every parameter, the fixed ones too."""
        return self.priors.values(self.chain.x)

    def __getitem__(self, name: str) -> Measured:
        return Measured.of(self.samples[name])

    @cached_property
    def facing_times(self) -> list[Array]:
        """Samples of when each spot first faces us [d after the first spectrum]."""
        turn = self.candidate.family.n_spots * self.model.recurrence(self.samples["v_sp"])
        times = self.model.facing_times(self.samples)
        return [time - turn * np.floor(np.median(time / turn)) for time in times]


class Guide(NamedTuple):
    """Where a fit has landed, and so which spots are worth computing."""

    point: Point
    pattern: SpotPattern


class Fitter(Search):
    """Corrects the best model of a family by what was computed near it, and samples it.

    `joints` are models of asymmetric families that were computed near earlier estimates, and
    `probe` shows the effect of the uncertain settings.
    """

    def __init__(
        self,
        cells: Sequence[CellResult],
        campaign: Campaign,
        load: Loader,
        settings: FitSettings,
        joints: Sequence[DifferenceSpectrum] = (),
        probe: Probe | None = None,
    ) -> None:
        self._spectra: Mapping[str, DifferenceSpectrum] = probe.cells if probe else {}
        if self._spectra:
            cells, load = [c for c in cells if c.name in self._spectra], self._spectra.__getitem__
        super().__init__(cells, campaign, load, settings)
        self._cells, self.joints, self.probe = cells, joints, probe

    def guide(self, asymmetric: bool = False) -> Guide | None:
        """A quick estimate: the image's peak or, as minima have many, their medians."""
        if (best := self.winner(self.method("image"), asymmetric)) is None:
            return None
        model, _, posterior, start = self._at_best_score(best)
        x = posterior.climb(start)
        if best.method == "minima":
            # Medians lie on the floor of a valley, however it bends.
            x = np.median(posterior.sample(x, FEW_SAMPLES, self.settings.seed).x, axis=0)
        else:
            before, after = (
                self.report(model, posterior.priors.point(each))["chi2_image"] - best.size
                for each in (start, x)
            )
            # Faults are linear about the start, and cannot be trusted to excuse a far worse fit.
            if after > MOST_EXCUSED * max(before, math.sqrt(2 * best.size)):
                x = start
        point = posterior.priors.point(x)
        return Guide(point, model.pattern({name: short(value) for name, value in point.items()}))

    def with_probe(self, probe: Probe) -> "Fitter":
        """The same with a probe. What it has found stays, unless the probe has other cells."""
        is_same = not probe.cells or probe.cells is self._spectra
        other = copy.copy(self if is_same else self.with_spectra(probe.cells))
        other.probe = probe
        return other

    def with_spectra(self, spectra: Mapping[str, DifferenceSpectrum]) -> "Fitter":
        """A new fit of those cells that have new spectra."""
        cells = [cell for cell in self._cells if cell.name in spectra]
        other = Fitter(cells, self.observer.campaign, spectra.__getitem__, self.settings)
        other._spectra = spectra
        return other

    def estimate(
        self, candidate: Candidate, samples: int = SAMPLES, image: Estimate | None = None
    ) -> Estimate:
        """The posterior of the corrected model; that by the `image` gives the minima a start."""
        model, likelihood, posterior, x = self._at_best_score(candidate, image)
        priors = posterior.priors
        chain = posterior.sample(posterior.climb(x), samples, self.settings.seed)
        median = priors.point(np.median(chain.x, axis=0))
        spots = {name: median[name] for name in priors.names if name.startswith(SPOTS)}
        point = self._placed(model, candidate.method, priors, spots, [median, priors.point(x)])
        return Estimate(
            candidate, model, likelihood, priors, point, self.report(model, point), chain
        )

    def score_of_computed(self, estimate: Estimate, spectrum: DifferenceSpectrum) -> float:
        """That of a computed model, placed as an estimate is; infinite if of another family."""
        spots, method = estimate.model.point_of(spectrum), estimate.candidate.method
        if spots is None:
            return math.inf
        model = self._corrected(estimate.candidate, spectrum)
        point = self._placed(model, method, estimate.priors, spots, [estimate.point])
        return float(self.report(model, point)[CHI2_KEY[method]])

    def _placed(
        self, model: SpotModel, method: Method, priors: Priors, spots: Point, starts: list[Point]
    ) -> Point:
        """The model with given spots that has the best score."""
        fixed = {name: (x, x) for name, x in {**spots, "depth_scale": 1.0}.items()}
        return self._best_by_score(model, method, priors.changed(**fixed), starts)

    def _at_best_score(
        self, candidate: Candidate, image: Estimate | None = None
    ) -> tuple[SpotModel, Likelihood, Posterior, Array]:
        """Correct the model, find where it has the best score, and fit the noise there."""
        computed = self._nearest_computed(candidate)
        model = self._corrected(candidate, computed)
        priors, starts = self._priors_near(model, candidate), [candidate.point]
        if image and image.candidate.family is candidate.family:
            starts.append(image.point)
        if computed is not None or self.probe is not None:
            line = dict(self.probe.transfer) if self.probe and self.probe.transfer else {}
            spots = (computed and model.point_of(computed)) or {}
            starts.append({**candidate.point, **line, **spots})
        point = self._best_by_score(model, candidate.method, priors, starts)
        depth = self.report(model, point)["depth_scale"]
        x = priors.coordinates({**point, "depth_scale": depth or 1})
        likelihood = likelihood_of(self.scores[candidate.method])
        posterior = Posterior(priors, lambda values: likelihood.terms(model(values)))
        steps = posterior.steps(x)
        here, *moved = model(priors.values(np.vstack([x, x + np.diag(steps)])))
        faults = model.faults(priors.point(x))
        # What the parameters can explain must not count as noise, nor hide any.
        freedom = (np.array(moved) - here) * (priors.spread / steps)[:, None, None]
        likelihood.learn(here, faults | {"parameters": freedom})
        return model, likelihood, posterior, x

    def _priors_near(self, model: SpotModel, candidate: Candidate) -> Priors:
        """The model's priors, within which the spots keep their order."""
        point = candidate.point
        half = float(model.recurrence(np.array(point["v_sp"]))) / 2
        limits = {"t0_d": (point["t0_d"] - half, point["t0_d"] + half)}
        phases = np.array([*model.phases(point), 1])
        for spot in range(1, candidate.family.n_spots * candidate.family.free_spacing):
            before, own, after = phases[spot - 1 : spot + 2]
            limits[f"phase_{spot + 1}"] = (before + own) / 2, (own + after) / 2
        if candidate.method == "minima":
            limits["depth_scale"] = (1, 1)
        return model.priors(self.settings).changed(**limits)

    def _nearest_computed(self, candidate: Candidate) -> DifferenceSpectrum | None:
        """The latest model of the family that is computed as a cell is."""
        model = self._model(candidate.family, candidate.anchors)
        computed = [*filter(None, [self.probe.as_a_cell if self.probe else None]), *self.joints]
        return next((each for each in reversed(computed) if model.point_of(each)), None)

    def _corrected(self, candidate: Candidate, by: DifferenceSpectrum | None) -> SpotModel:
        model = self._model(candidate.family, candidate.anchors)
        if by is not None:
            model.correct(by)
        if self.probe is not None:
            model.follow(self.probe)
        return model
