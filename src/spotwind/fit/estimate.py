"""The spots that fit best within one family of cells, between its nodes and with errors."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from spotwind.analysis.campaign import Campaign
from spotwind.fit.cells import CellResult, Loader
from spotwind.fit.composite import NUDGE, Composite
from spotwind.fit.emulator import AXES, Emulator, coordinates
from spotwind.fit.least_squares import Solution, minimise, variances
from spotwind.fit.observer import Observer
from spotwind.fit.ownership import share_out
from spotwind.fit.score import CHI2_KEY, NOT_SCORED, available_scores
from spotwind.fit.settings import FitSettings, Method
from spotwind.fit.timing import Score, best_offsets, centred
from spotwind.values import Array

# How often the interpolation may move on to the cells around a new best point.
MOST_MOVES = 4


class Family(NamedTuple):
    """The scored cells with one number of spots, fitted as equal or as unequal spots."""

    n_spots: int
    unequal: bool
    cells: Sequence[CellResult]


class Parameter(NamedTuple):
    """An estimate, and the range of the grid. The error is None where the grid has one value."""

    value: float
    error: float | None
    lowest: float
    highest: float


class SpotEstimate(NamedTuple):
    """One spot, and the cell that scores best on its DAC."""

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


def families(cells: Sequence[CellResult]) -> list[Family]:
    """The scored cells, grouped; a cell of unequal spots is also a model of equal ones."""
    groups: dict[tuple[int, bool], list[CellResult]] = defaultdict(list)
    for cell in cells:
        if cell.score is not None:
            groups[cell.n_spots, False].append(cell)
            if cell.unequal and cell.n_spots > 1:
                groups[cell.n_spots, True].append(cell)
    return [Family(*key, groups[key]) for key in sorted(groups)]


class Estimator:
    """Fits families to one campaign, reading each cell's spectrum at most once."""

    def __init__(self, campaign: Campaign, load: Loader, settings: FitSettings) -> None:
        self.observer = observer = Observer(campaign, settings.time_window)
        self.scores = available_scores(observer)
        self._cycle_of = cache(lambda name: observer.cycle(load(name)))
        velocity, window = observer.raw_velocity, campaign.dac_window
        self._in_window = (velocity >= window[0]) & (velocity <= window[1])

    def estimate(self, family: Family, method: Method) -> Estimate:
        """Least squares on interpolated spectra, from the best cell on."""
        score, key = self.scores[method], CHI2_KEY[method]
        best_cell = min(family.cells, key=lambda cell: (cell.value(key), cell.name))
        starts = _best_for_each_spot(family, key) if family.unequal else [best_cell]
        owner, birth = None, 0.0
        if family.unequal:
            recurrence = self._cycle_of(starts[0].name).period
            _, owner, _, birth = share_out(self.observer, recurrence, family.n_spots)
        anchors, x = starts, None
        for _ in range(MOST_MOVES):
            emulators = [
                Emulator(a, family.cells, self._cycle_of, self._in_window) for a in anchors
            ]
            model = Composite(self.observer, emulators, owner)
            found = _solve(model, score, self._start(model, score) if x is None else x)
            x = found.x
            points = [model.point(x, spot) for spot in range(len(anchors))]
            if all(_is_central(*pair) for pair in zip(emulators, points, strict=True)):
                break
            anchors = [e.nearest_cell(point) for e, point in zip(emulators, points, strict=True)]

        x, view = found.x, model.view(found.x)
        spans = np.append(model.recurrence(x), np.diff(model.bounds[:, 1:], axis=0))
        central = score.residuals(view)
        nudged = [score.residuals(other) - central for other in model.nudged_views(x)]
        model_errors = np.reshape(nudged, (-1, len(central))) / NUDGE
        errors = np.sqrt(variances(found, score.rows, spans, model_errors))
        each = [
            _parameters(emulator, model.point(x, spot), model.point(errors, spot))
            for spot, emulator in enumerate(emulators)
        ]
        reports = [other.report(view) for other in self.scores.values()]
        return Estimate(
            family=family,
            method=method,
            cell=best_cell,
            v_sp=each[0][0],
            spots=tuple(SpotEstimate(*p[1:], cell) for p, cell in zip(each, starts, strict=True)),
            t0=centred(float(x[0]), model.recurrence(x), birth),
            scores=NOT_SCORED | {name: value for r in reports for name, value in r.items()},
            n_parameters=int(np.count_nonzero(spans)) + (method == "image"),
        )

    def _start(self, model: Composite, score: Score) -> Array:
        """The anchors at their best t0, or at the v_sp of the observed recurrence if that is better.

        Over many DACs the valley in v_sp is narrow, and can lie between two nodes that both miss it.
        """
        starts = [model.at_anchors()]
        observed = self.observer.campaign.recurrence
        if observed is not None:
            speed = starts[0][1] + np.log(model.recurrence(starts[0]) / observed)
            if model.bounds[0, 1] < speed < model.bounds[1, 1]:
                starts.append(np.concatenate([[0, speed], starts[0][2:]]))
        for x in starts:
            (x[0],) = best_offsets(
                [score],
                lambda t0, rest=x[1:]: model.view(np.append(t0, rest)),  # type: ignore[misc]
                model.recurrence(x),
            )
        return min(starts, key=lambda x: score.chi2(model.view(x)))


def _best_for_each_spot(family: Family, key: str) -> list[CellResult]:
    """The best cell for each spot's DAC, all of one v_sp: a search linear in the number of spots."""
    by_speed = defaultdict(list)
    for cell in family.cells:
        by_speed[cell.v_sp].append(cell)
    spots = range(family.n_spots)
    choices = [
        [min(cells, key=lambda c: (c.value(key, spot), c.value(key), c.name)) for spot in spots]
        for cells in by_speed.values()
    ]

    def total(choice: list[CellResult]) -> float:
        shares = [cell.value(key, spot) for spot, cell in enumerate(choice)]
        return sum(share for share in shares if share < np.inf)

    return min(choices, key=total)


def _solve(model: Composite, score: Score, x: Array) -> Solution:
    steps = np.full(len(x), 0.01)
    steps[:2] = 1e-3 * model.recurrence(x), 1e-3 * model.recurrence(x) / model.observer.time[-1]
    return minimise(
        lambda trial: score.residuals(model.view(trial)),
        np.clip(x, *model.bounds),
        model.bounds,
        steps,
    )


def _is_central(emulator: Emulator, point: Array) -> bool:
    """Whether the cells around the anchor are also those around a point."""
    return bool(
        emulator.nearest_cell(point) is emulator.anchor
        or (np.abs(point - coordinates(emulator.anchor)) <= emulator.spacing).all()
    )


def _parameters(emulator: Emulator, point: Array, errors: Array) -> tuple[Parameter, ...]:
    """v_sp, A_sp and Phi_sp, back from their logarithms."""
    parameters = []
    for index, axis in enumerate(AXES):
        node = getattr(emulator.anchor, axis)
        logarithms = np.array([point[index], *emulator.grid_bounds[:, index]])
        value, *ends = (node * np.exp(logarithms - coordinates(emulator.anchor)[index])).round(9)
        error = float(abs(value) * errors[index]) if errors[index] > 0 else None
        parameters.append(Parameter(float(value), error, float(min(ends)), float(max(ends))))
    return tuple(parameters)
