"""The true model: from named parameters to a star, its spots, their wind and its spectra."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spotwind.analysis.campaign import Indices
from spotwind.errors import InputError
from spotwind.fit.cells import Family
from spotwind.fit.line.parameters import with_values
from spotwind.fit.parameters import spot_names, time_name
from spotwind.fit.priors import Point, Values
from spotwind.fit.problem import Problem
from spotwind.fit.stages import SpectrumInput, Stages, WindInput
from spotwind.hydro.settings import FINER, MESH_SHAPES, mesh_shape
from spotwind.spectra import DynamicSpectrum
from spotwind.spots import SpotPattern
from spotwind.star import Star
from spotwind.transfer.settings import TransferSettings
from spotwind.values import Array

# A rough spectrum has at least so many phases for each spot, at most so far apart [d].
FEWEST_PHASES, LONGEST_STEP, MOST_PHASES = 96, 0.1, 720


class Level(NamedTuple):
    """A mesh of so many rings and, in 3D, cones.

    An `exact` spectrum has the user's rays and source function, and others few rays and Sobolev's.
    """

    rings: int
    cones: int | None
    exact: bool = False


class Levels(NamedTuple):
    """The meshes on which a fit searches, compares families, and finishes."""

    search: Level
    grid: Level
    finish: Level

    @classmethod
    def of(cls, problem: Problem) -> "Levels":
        rings, cones, _ = mesh_shape(problem.resolution, problem.hydro)
        grid = Level(rings, cones if problem.hydro.dimensions == 3 else None)
        finest = MESH_SHAPES[problem.settings.resolution or FINER[problem.resolution]][0]
        # Minima alone would follow a coarser mesh's errors far along their valley, and with fewer
        # cones a latitude would stick to the nearest.
        coarse = min(rings // 2, MESH_SHAPES["draft"][0]) if problem.method == "image" else rings
        search = Level(coarse, grid.cones)
        # Twice the cones as well would take more memory than a laptop has.
        return cls(search, grid, Level(finest, grid.cones, exact=True))


@dataclass(frozen=True)
class Prediction:
    """A true model. `spectra` span one turn of the spots, in each line."""

    point: Point
    star: Star
    inclination: float
    wind: WindInput
    spectra: dict[str, DynamicSpectrum]
    variation_percent: float

    @property
    def pattern(self) -> SpotPattern:
        return self.wind.pattern

    @property
    def period(self) -> float:
        """The time in which the spots go round [d]."""
        return self.pattern.period(self.star)

    def phase(self, season: Indices, time: Array) -> Array:
        """How many turns ago the first spot faced us, at times within seasons."""
        facing = np.array([self.point[time_name(each)] for each in range(season.max() + 1)])
        return np.asarray((time - facing[season]) / self.period)


class Model:
    """The models of one family."""

    def __init__(self, problem: Problem, family: Family, stages: Stages, v_sp: float) -> None:
        """`v_sp` is about that of the models, and tells how many phases a spectrum needs."""
        self.problem, self.family, self.stages = problem, family, stages
        self.levels = Levels.of(problem)
        needed = problem.star.star.rotation_period / abs(v_sp) / LONGEST_STEP
        self._phases = math.ceil(min(max(needed, FEWEST_PHASES * family.n_spots), MOST_PHASES))
        hydro, lines = problem.hydro, problem.lines.values()
        is_squared = any(line.transfer.is_recombination for line in lines)
        self._feels_density = bool(hydro.delta or hydro.energy_equation or is_squared)
        self.last_failure = ""

    def predict(self, points: Sequence[Point], level: Level) -> list[Prediction | None]:
        """None where there is no such star, or its wind does not converge."""
        inputs = [self._inputs(point, level) for point in points]
        flat = [each for lines in inputs for each in lines.values()]
        traced, found = iter(self.stages.spectra(flat)), list[Prediction | None]()
        for point, lines in zip(points, inputs, strict=True):
            own = {name: next(traced) for name in lines}
            spectra = {name: each.spectrum for name, each in own.items() if each.spectrum}
            if not own or len(spectra) < len(own):
                self.last_failure = max([each.reason for each in own.values()] or ["no such star"])
                found.append(None)
                continue
            first, variation = (
                next(iter(lines.values())),
                next(iter(own.values())).variation_percent,
            )
            star, view = self.problem.prior.at(point), first.transfer.inclination
            found.append(Prediction(point, star, view, first.wind, spectra, variation))
        return found

    def derived(self, values: Values) -> dict[str, Array]:
        """The parameters of a batch, with the star's quantities, v_sp and `turn_d`."""
        prior, shape = self.problem.prior, np.shape(values["v_sp"])
        star = prior.quantities({name: values[name] for name in prior.free})
        found = {**values, **{name: np.broadcast_to(x, shape) for name, x in star.items()}}
        period, v_sp = found["rotation_period_d"], values["v_sp"]
        if "turn_d" in values:
            return found | {"v_sp": np.copysign(period / values["turn_d"], v_sp)}
        return found | {"turn_d": period / np.abs(v_sp)}

    def phases(self, values: Values | Point) -> list[Array | float]:
        """How many turns after the first spot each one faces us."""
        count = self.family.n_spots
        return [values.get(f"phase_{spot + 1}", spot / count) for spot in range(count)]

    def pattern(self, point: Point, v_sp: float) -> SpotPattern:
        """The spots, in the order in which they face us."""
        names = [spot_names(self.family, spot) for spot in range(self.family.n_spots)]
        shapes = [(point[strength], point[diameter]) for strength, diameter, _ in names]
        angles = [-math.copysign(360, v_sp) * float(phase) for phase in self.phases(point)]
        pattern = SpotPattern.at_longitudes(shapes, angles, v_sp)
        return pattern.at_latitudes([point[latitude] for *_, latitude in names])

    def transfer(self, point: Point, line: str) -> TransferSettings:
        """A line's settings, with the fitted values."""
        problem, own = self.problem, self.problem.lines[line]
        names = own.profile.free if own.profile else ()
        keys = {name: key for name in names if (key := problem.key(line, name)) in point}
        transfer = with_values(own.transfer, {name: point[key] for name, key in keys.items()})
        height = transfer.slab_height * point.get(problem.key(line, "slab_height_scale"), 1)
        view = problem.prior.inclination
        # How soon the line of sight leaves a slab says nothing of the star, so in 2D the
        # inclination tells only how fast the star turns.
        if problem.hydro.dimensions == 3 and problem.prior.free:
            free = {name: point[name] for name in problem.prior.free}
            view = float(problem.prior.quantities(free)["inclination"])
        return transfer.model_copy(update={"slab_height": height, "inclination": view})

    def _inputs(self, point: Point, level: Level) -> dict[str, SpectrumInput]:
        problem = self.problem
        try:
            star = problem.prior.at(point)
        except InputError:
            return {}
        if not self._feels_density:
            star = star.model_copy(update={"mdot": problem.star.star.mdot})
        v_sp = point["v_sp"]
        if "turn_d" in point:
            v_sp = math.copysign(star.rotation_period / point["turn_d"], v_sp)
        floor = problem.hydro.least_gradient * point.get("least_gradient_scale", 1)
        hydro = problem.hydro.model_copy(update={"least_gradient": floor, "cones": level.cones})
        wind, inputs = WindInput(star, hydro, level.rings, self.pattern(point, v_sp)), {}
        for name, line in problem.lines.items():
            transfer = self.transfer(point, name)
            if not level.exact:
                transfer = transfer.model_copy(update=_rough(line.transfer))
            inputs[name] = SpectrumInput(wind, transfer, None if level.exact else self._phases)
        return inputs


def _rough(line: TransferSettings) -> dict[str, float | str]:
    """By the line of the cells, so that the rays stay the same throughout a fit."""
    return {
        "source": "sobolev",
        "ray_spacing": max(line.ray_spacing, 0.12 if line.doppler_width < 25 else 0.2),
        "velocity_step": max(line.velocity_step, min(line.doppler_width / 3, 15)),
    }
