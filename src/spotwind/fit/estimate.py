"""From scored cells to a posterior: the best model of each family, the winner, and its samples."""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from spotwind.analysis.campaign import Campaign
from spotwind.fit.cells import CellResult, Family, Loader, families
from spotwind.fit.emulator.grid import Emulator
from spotwind.fit.likelihood import Likelihood, likelihood_of
from spotwind.fit.model import SpotModel
from spotwind.fit.observer import Observer
from spotwind.fit.parameters import Measured, Point, Priors, short
from spotwind.fit.posterior import Chain, Posterior
from spotwind.fit.probe import Probe
from spotwind.fit.score import CHI2_KEY, NOT_SCORED, PLACEMENT_KEYS, available_scores
from spotwind.fit.scores.ownership import share_out
from spotwind.fit.scores.placement import centred
from spotwind.fit.settings import FitSettings, Method
from spotwind.spectra import DifferenceSpectrum
from spotwind.spots import SpotPattern
from spotwind.values import Array

# Independent samples: for an estimate that is stated, and for one that only places a further model.
SAMPLES, FEW_SAMPLES = 1000, 200
# So many of the best cells start the search, and the spectra of so many stay in memory.
GUESSES, KEPT_SPECTRA = 12, 120
# A guide may leave so many times the excess of chi-square that the best score does.
MOST_EXCUSED = 5
# How the names of the parameters begin that a wind depends on.
SPOTS = ("v_sp", "A_sp", "Phi_sp", "phase")


@dataclass(frozen=True)
class Candidate:
    """A family's best model by one score, interpolated between its cells and no more."""

    family: Family
    method: Method
    anchors: tuple[CellResult, ...]
    point: Point
    chi2: float
    size: int
    n_parameters: int
    bic: float = math.nan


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


class Fitter:
    """Fits the families of a grid to one campaign.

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
        self._cells, self.observer = cells, Observer(campaign, settings.time_window)
        self.families, self.scores = families(cells), available_scores(self.observer)
        self.settings, self.joints, self.probe = settings, joints, probe
        self._load = lru_cache(KEPT_SPECTRA)(load)
        self._emulators: dict[tuple[str, ...], Emulator] = {}
        self.candidate = cache(self._candidate)

    def method(self, preferred: Method) -> Method:
        """The preferred score, or the other where the data allow only that."""
        return preferred if preferred in self.scores else next(iter(self.scores), preferred)

    def ranking(self, method: Method, among: Sequence[Family]) -> list[Candidate]:
        """The best model of each family, in the order of BIC = chi2 / s^2 + k ln N.

        k counts the fitted parameters and N the data. s^2 is the best model's reduced chi-square,
        if above 1: a misfit that all models share must not make small differences look decisive.
        No chi2 is corrected by a probe or a joint model, as only one family has those.
        """
        found = [self.candidate(family, method) for family in among if method in self.scores]
        reduced = [each.chi2 / max(each.size - each.n_parameters, 1) for each in found]
        scatter = max(min(reduced, default=1), 1)
        ranked = [
            replace(each, bic=each.chi2 / scatter + each.n_parameters * math.log(each.size))
            for each in found
        ]
        return sorted(ranked, key=lambda candidate: candidate.bic)

    def winner(self, method: Method, asymmetric: bool = False) -> Candidate | None:
        """The best of the families that the grid asks for, or of the `asymmetric` ones."""
        among = [f for f in self.families if f.asked_for and not (asymmetric and f.is_symmetric)]
        return next(iter(self.ranking(method, among)), None)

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

    def nodes(self) -> list[str]:
        """The cells that the families' best models are interpolated between."""
        ranked = self.ranking(self.method("image"), [f for f in self.families if f.asked_for])
        wakes = [wake for each in ranked for wake in self._model(each.family, each.anchors).wakes]
        return sorted({cell.name for wake in wakes for cell in wake.emulator.nodes})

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
        """The posterior of the corrected model.

        The estimate by the `image` gives the minima a start.
        """
        model, likelihood, posterior, x = self._at_best_score(candidate, image)
        priors, chain = (
            posterior.priors,
            posterior.sample(posterior.climb(x), samples, self.settings.seed),
        )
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

    def report(self, model: SpotModel, point: Point) -> dict[str, Any]:
        """Both scores of a model."""
        spectra = model.at({**point, "depth_scale": 1})
        reports = [score.report(spectra) for score in self.scores.values()]
        return NOT_SCORED | {name: value for report in reports for name, value in report.items()}

    def _placed(
        self, model: SpotModel, method: Method, priors: Priors, spots: Point, starts: list[Point]
    ) -> Point:
        """The model with given spots that has the best score."""
        fixed = {name: (x, x) for name, x in {**spots, "depth_scale": 1.0}.items()}
        return self._best_by_score(model, method, priors.changed(**fixed), starts)

    def _best_by_score(
        self, model: SpotModel, method: Method, priors: Priors, starts: Sequence[Point]
    ) -> Point:
        likelihood = likelihood_of(self.scores[method])
        by_score = Posterior(priors, lambda values: likelihood.score_terms(model(values)))
        peaks = [by_score.climb(priors.coordinates(start)) for start in starts]
        if method == "minima" and len(starts) > 1:
            # Minima come and go, which stops a climb early.
            peaks = [by_score.search(peaks, self.settings.seed)]
        return priors.point(peaks[by_score.log_probability(np.array(peaks)).argmax()])

    def _model(self, family: Family, anchors: Sequence[CellResult]) -> SpotModel:
        emulators = []
        for anchor in anchors:
            key = (anchor.name, *(cell.name for cell in family.cells))
            if key not in self._emulators:
                self._emulators[key] = Emulator(anchor, family.cells, self._load, self.observer)
            emulators.append(self._emulators[key])
        return SpotModel(family, self.observer, emulators)

    def _candidate(self, family: Family, method: Method) -> Candidate:
        key, likelihood = CHI2_KEY[method], likelihood_of(self.scores[method])
        anchors = [family.best_cell(key)] * (1 if family.is_symmetric else family.n_spots)
        birth = 0.0
        if family.unequal and not family.free_spacing:
            anchors = family.best_for_each_spot(key)
            period = self._load(anchors[0].name).period / family.n_spots
            birth = share_out(self.observer, period, family.n_spots).first_birth
        guesses: list[Point] = []
        if method == "minima" and "image" in self.scores:
            guesses.append(self.candidate(family, "image").point)
        for _ in range(4):
            model = self._model(family, anchors)
            priors = model.priors(self.settings, birth).changed(depth_scale=(1, 1))
            posterior = Posterior(priors, lambda v, model=model: likelihood.score_terms(model(v)))  # type: ignore[misc]
            guesses += _placed_cells(model, method, birth)
            x = posterior.search([*map(priors.coordinates, guesses)], self.settings.seed)
            point, order = _in_order(model, priors.point(x), birth)
            searched = [model.wakes[spot].emulator for spot in order[: len(anchors)]]
            anchors = [each.better_anchor(model.place(point, n)) for n, each in enumerate(searched)]
            if anchors == [each.anchor for each in searched]:
                break
            guesses = [point]
        scores = self.scores[method].report(model.at(priors.point(x)))
        size, n_parameters = self.scores[method].size, len(priors.free) + (method == "image")
        return Candidate(family, method, tuple(anchors), point, scores[key], size, n_parameters)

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


def _placed_cells(model: SpotModel, method: Method, birth: float) -> list[Point]:
    """The best cells and the anchors where their scores have put them, as points of a model."""
    family, (time_key, scale_key) = model.family, PLACEMENT_KEYS[method]
    best = sorted(family.cells, key=lambda cell: (cell.value(CHI2_KEY[method]), cell.name))
    anchors = [wake.emulator.anchor for wake in model.wakes]
    points: list[Point] = []
    for cells in ([cell] for cell in best[:GUESSES]), [anchors]:
        for first, *others in cells:
            if math.isfinite(first.value(time_key)):
                period = float(model.recurrence(np.array(first.v_sp)))
                point = {"v_sp": first.v_sp, "velocity_scale": first.value(scale_key)}
                point["t0_d"] = centred(first.value(time_key), period, birth)
                for spot in range(family.n_spots):
                    cell = [first, *others][min(spot, len(others))]
                    point |= zip(model.spot_names(spot), (cell.A_sp or 1, cell.Phi_sp), strict=True)
                points.append(point)
    return points


def _in_order(model: SpotModel, point: Point, birth: float) -> tuple[Point, list[int]]:
    """The same model with spot 1 facing us nearest to `birth`, and each spot's number before."""
    count = model.family.n_spots
    turn = count * float(model.recurrence(np.array(point["v_sp"])))
    facing = [centred(point["t0_d"] + float(x) * turn, turn, birth) for x in model.phases(point)]
    t0 = min(facing, key=lambda time: abs(time - birth))
    phases = (np.array(facing) - t0) / turn % 1
    order, ordered = np.argsort(phases).tolist(), {**point, "t0_d": t0}
    for spot, old in enumerate(order):
        ordered |= zip(model.spot_names(spot), model.place(point, old)[1:], strict=True)
        if model.family.free_spacing and spot:
            ordered[f"phase_{spot + 1}"] = phases[old]
    return ordered, order if len(model.wakes) > 1 else [0]
