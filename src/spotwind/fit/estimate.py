"""The spots that fit best within one family of cells, between its nodes and with errors."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from spotwind.analysis.campaign import Campaign
from spotwind.fit.cells import CellResult, Loader
from spotwind.fit.composite import PLATEAU, STRETCH, T0, Composite
from spotwind.fit.corrections import Corrections
from spotwind.fit.emulator import AXES, Emulator, coordinates
from spotwind.fit.families import Family, best_for_each_spot
from spotwind.fit.observer import Observer
from spotwind.fit.ownership import Piece, share_out
from spotwind.fit.placement import centred
from spotwind.fit.plateau import Probe
from spotwind.fit.posterior import ONE_SIGMA, Marginal, Posterior
from spotwind.fit.score import CHI2_KEY, NOT_SCORED, available_scores
from spotwind.fit.settings import FitSettings, Method
from spotwind.fit.start import best_start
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
    recurrence: float
    stretch: tuple[float, float]
    plateau: float
    scores: dict[str, Any]
    n_parameters: int

    @property
    def every_spot(self) -> tuple[SpotEstimate, ...]:
        """`spots`, with equal ones repeated."""
        return self.spots * (self.family.n_spots // len(self.spots))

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

    A family's estimate by the image, once made, is a starting point for that by the minima.
    """

    def __init__(
        self,
        campaign: Campaign,
        load: Loader,
        settings: FitSettings,
        joints: Sequence[DifferenceSpectrum] = (),
        probe: Probe | None = None,
    ) -> None:
        self.observer = observer = Observer(campaign, settings.time_window)
        self.scores = available_scores(observer)
        self._v_inf_error = settings.v_inf_error
        self._cycle_of = cache(lambda name: observer.cycle(load(name)))
        best_score = self.scores.get("image") or self.scores.get("minima")
        self.corrections = Corrections(observer, settings.v_inf_error, joints, probe, best_score)
        self._by_image: dict[tuple[int, bool], Array] = {}

    def estimate(self, family: Family, method: Method) -> Estimate:
        """The posterior on interpolated spectra, explored from the best cell on."""
        score, key = self.scores[method], CHI2_KEY[method]
        best_cell = min(family.cells, key=lambda cell: (cell.value(key), cell.name))
        starts = best_for_each_spot(family, key) if family.unequal else [best_cell]
        pieces: list[list[Piece]] = []
        birth = slack = 0.0
        if family.unequal:
            recurrence = self._cycle_of(starts[0].name).period
            *_, pieces, birth = share_out(self.observer, recurrence, family.n_spots)
            slack = TIMING_SLACK * self._is_timed_by_tracks(family, recurrence * starts[0].v_sp)
        emulators: dict[str, Emulator] = {}

        def emulate(anchor: CellResult) -> Emulator:
            if anchor.name not in emulators:
                emulators[anchor.name] = Emulator(
                    anchor, family.cells, self._cycle_of, self.observer.raw_in_window, slack
                )
            return emulators[anchor.name]

        model = Composite(
            self.observer, emulate, starts, pieces, self._v_inf_error, self.corrections.plateau
        )
        hints = self.corrections.correct(model, score, birth)
        if method == "minima" and family[:2] in self._by_image:
            hints.append(self._by_image[family[:2]])
        posterior = Posterior(model, score, best_start(model, score, best_cell, hints))
        if method == "image":
            self._by_image[family[:2]] = posterior.best
        fitted = np.concatenate([[T0, STRETCH, PLATEAU], *map(model.place, range(len(starts)))])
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
            t0=centred(t0, model.t0_period(posterior.best), birth),
            recurrence=model.emulators[0].period(np.log(abs(each[0][0].value))),
            stretch=posterior.marginals[STRETCH].interval(),
            plateau=posterior.marginals[PLATEAU].interval()[0],
            scores=scores,
            n_parameters=int(n_fitted) + (method == "image"),
        )

    def _is_timed_by_tracks(self, family: Family, recurrence_at_v_rot: float) -> bool:
        """Whether a cell has the v_sp that the observed recurrence implies, as `auto` gives."""
        observed = self.observer.campaign.recurrence
        implied = None if observed is None else float(f"{abs(recurrence_at_v_rot) / observed:.3g}")
        return any(cell.v_sp == implied for cell in family.cells)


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
