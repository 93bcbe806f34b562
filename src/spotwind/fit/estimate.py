"""The spots that fit best within one family of cells, between its nodes and with errors."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from spotwind.analysis.campaign import Campaign
from spotwind.fit.cells import CellResult, Loader
from spotwind.fit.composite import LN_V_SP, STRETCH, T0, Composite
from spotwind.fit.emulator import AXES, Emulator, coordinates
from spotwind.fit.families import Family, best_for_each_spot
from spotwind.fit.observer import Observer
from spotwind.fit.ownership import share_out
from spotwind.fit.placement import Score, centred
from spotwind.fit.posterior import ONE_SIGMA, Marginal, Posterior
from spotwind.fit.score import CHI2_KEY, NOT_SCORED, available_scores
from spotwind.fit.settings import FitSettings, Method
from spotwind.spectra import DifferenceSpectrum
from spotwind.values import Array

# A stronger spot's DAC comes later, so the time between the DACs of unequal spots can miss the
# spots' own by a tenth. A v_sp that rests on that time is fitted within so much of its logarithm.
TIMING_SLACK = 0.2
MINIMA_PER_PARAMETER = 3


class Parameter(NamedTuple):
    """An estimate, and the range of the grid. The error is None where the grid has one value."""

    value: float
    error: float | None
    lowest: float
    highest: float


class SpotEstimate(NamedTuple):
    """One spot and its cell: the best one for equal spots, and else the nearest."""

    A_sp: Parameter
    Phi_sp: Parameter
    cell: CellResult


@dataclass(frozen=True)
class Estimate:
    """The best model of a family by one score. Equal spots appear once in `spots`."""

    family: Family
    method: Method
    cell: CellResult
    v_sp: Parameter
    spots: tuple[SpotEstimate, ...]
    t0: float
    stretch: tuple[float, float]
    scores: dict[str, Any]
    n_parameters: int

    @property
    def chi2(self) -> float:
        """The sum of squares that was minimised."""
        return float(self.scores[CHI2_KEY[self.method]])

    @property
    def size(self) -> int:
        """The number of data."""
        return int(self.scores["n_minima" if self.method == "minima" else "n_pixels"])


class Estimator:
    """Fits families to one campaign, reading each cell's spectrum at most once.

    A `joint` model of unequal spots tells the fit of its family how the spots disturb each other.
    """

    def __init__(
        self,
        campaign: Campaign,
        load: Loader,
        settings: FitSettings,
        joint: DifferenceSpectrum | None = None,
    ) -> None:
        self._joint = joint
        self.observer = observer = Observer(campaign, settings.time_window)
        self.scores = available_scores(observer)
        self._v_inf_error = settings.v_inf_error
        self._cycle_of = cache(lambda name: observer.cycle(load(name)))
        velocity, window = observer.raw_velocity, campaign.dac_window
        self._in_window = (velocity >= window[0]) & (velocity <= window[1])

    def estimate(self, family: Family, method: Method) -> Estimate:
        """The posterior on interpolated spectra, explored from the best cell on."""
        score, key = self.scores[method], CHI2_KEY[method]
        best_cell = min(family.cells, key=lambda cell: (cell.value(key), cell.name))
        starts = best_for_each_spot(family, key) if family.unequal else [best_cell]
        owner, birth, slack = None, 0.0, 0.0
        if family.unequal:
            recurrence = self._cycle_of(starts[0].name).period
            _, owner, _, birth = share_out(self.observer, recurrence, family.n_spots)
            slack = TIMING_SLACK * self._is_timed_by_tracks(family, recurrence * starts[0].v_sp)
        emulators: dict[str, Emulator] = {}

        def emulate(anchor: CellResult) -> Emulator:
            if anchor.name not in emulators:
                emulators[anchor.name] = Emulator(
                    anchor, family.cells, self._cycle_of, self._in_window, slack
                )
            return emulators[anchor.name]

        model = Composite(self.observer, emulate, starts, owner, self._v_inf_error)
        if family.unequal and self._joint and len(self._joint.pattern.spots) == family.n_spots:
            self._learn(model, self._joint, score, birth)
        posterior = Posterior(model, score, self._start(model, score, best_cell))
        fitted = np.concatenate([[T0, STRETCH], *map(model.place, range(len(starts)))])
        n_fitted = np.count_nonzero(
            np.diff(model.bounds(whole_grid=True)[:, np.unique(fitted)], axis=0)
        )
        reports = [other.report(posterior.spectra) for other in self.scores.values()]
        scores = NOT_SCORED | {name: value for report in reports for name, value in report.items()}
        scant = method == "minima" and scores["n_matched"] < MINIMA_PER_PARAMETER * n_fitted
        each = [
            _parameters(
                emulator, [posterior.marginals[index] for index in model.place(spot)], scant
            )
            for spot, emulator in enumerate(model.emulators)
        ]
        if family.unequal:
            starts = [
                emulator.nearest_cell(np.log(np.abs([p.value or 1.0 for p in parameters])))
                for emulator, parameters in zip(model.emulators, each, strict=True)
            ]
        t0 = posterior.marginals[T0].interval()[0]
        return Estimate(
            family=family,
            method=method,
            cell=best_cell,
            v_sp=each[0][0],
            spots=tuple(
                SpotEstimate(a, phi, c) for (_, a, phi), c in zip(each, starts, strict=True)
            ),
            t0=centred(t0, model.recurrence(posterior.best), birth),
            stretch=posterior.marginals[STRETCH].interval(),
            scores=scores,
            n_parameters=int(n_fitted) + (method == "image"),
        )

    def _is_timed_by_tracks(self, family: Family, recurrence_at_v_rot: float) -> bool:
        """Whether a cell has the v_sp that the observed recurrence implies, as `auto` gives."""
        observed = self.observer.campaign.recurrence
        implied = None if observed is None else float(f"{abs(recurrence_at_v_rot) / observed:.3g}")
        return any(cell.v_sp == implied for cell in family.cells)

    def _learn(
        self, model: Composite, joint: DifferenceSpectrum, score: Score, birth: float
    ) -> None:
        anchored, x = list(model.emulators), model.at_anchors()
        for index, spot in enumerate(joint.pattern.spots):
            if spot.A_sp * anchored[index].anchor.A_sp <= 0:
                return
            x[model.place(index)] = np.log(np.abs([joint.pattern.v_sp, spot.A_sp, spot.Phi_sp]))
        x = model.placed(model.follow(x), score, birth)
        model.learn(x, self.observer.view(self.observer.cycle(joint), x[T0], x[STRETCH]))
        model.emulators = anchored

    def _start(self, model: Composite, score: Score, common: CellResult) -> Array:
        """The best of a few first guesses: the anchors, and two that they can miss.

        Each spot's best cell has its own velocity scale, so together they can fit worse than the
        `common` best cell. And over many DACs the valley in v_sp is narrow and can lie between two
        nodes, at the observed recurrence.
        """
        starts = [model.at_anchors()]
        if len(model.emulators) > 1 and common.v_sp == model.emulators[0].anchor.v_sp:
            starts.append(model.at_anchors())
            for spot in range(len(model.emulators)):
                starts[1][model.place(spot)] = coordinates(common)
            starts[1] = np.clip(starts[1], *model.bounds())
        if (observed := self.observer.campaign.recurrence) is not None:
            timed = starts[0].copy()
            timed[LN_V_SP] += np.log(model.recurrence(timed) / observed)
            slowest, fastest = model.bounds()[:, LN_V_SP]
            starts += [timed] if slowest < timed[LN_V_SP] < fastest else []
        placed = [model.placed(x, score) for x in starts]
        return min(placed, key=lambda x: np.linalg.norm(score.terms(model.view(x))))


def _parameters(emulator: Emulator, marginals: Sequence[Marginal], scant: bool) -> list[Parameter]:
    """v_sp, A_sp and Phi_sp, back from their logarithms.

    The posterior of `scant` data is a few steps where minima come and go, and its width means
    nothing. The errors are then at least those of knowing only the range of the grid.
    """
    parameters = []
    for axis, origin, ends, (samples, weights) in zip(
        AXES, coordinates(emulator.anchor), emulator.grid_bounds.T, marginals, strict=True
    ):
        node = getattr(emulator.anchor, axis)
        value, error = Marginal(node * np.exp(samples - origin), weights).interval()
        lowest, highest = sorted((node * np.exp(ends - origin)).round(9).tolist())
        varied, error = highest > lowest, max(error, scant * ONE_SIGMA * (highest - lowest) / 2)
        parameters.append(
            Parameter(value if varied else node, error if varied else None, lowest, highest)
        )
    return parameters
