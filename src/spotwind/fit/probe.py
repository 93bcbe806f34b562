"""The probe: the best spots computed anew, with each uncertain setting changed in turn."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from spotwind.fit.line.result import LINE_PRIORS, LineFit
from spotwind.fit.parameters import Parameter, Point, Values
from spotwind.spectra import DifferenceSpectrum
from spotwind.spots import SpotPattern
from spotwind.transfer.settings import TransferSettings
from spotwind.values import Array

# The floor on dv/dr is followed out to this power of the probe's factor.
FLOOR_LIMIT = 2.5
# How far a line may lie from that of the cells, in an exponent or a logarithm.
FARTHEST_LINE = 0.45
# How far the spots may lie from the probe's, as a share of their A_sp or Phi_sp.
FARTHEST_SPOTS = 0.25


@dataclass(frozen=True)
class Variant:
    """A model in which one parameter has moved by `step`, in the logarithm if its prior is so."""

    name: str
    step: float
    spectrum: DifferenceSpectrum


@dataclass(frozen=True)
class Probe:
    """One model as `usual`, and with hydro.least_gradient `weaker` and `stronger` by `factor`.

    Only their differences matter, and those from the `variants`, so they may be computed roughly.
    `exact` is the model computed just as a cell is; `like_cells` says that `usual` is that already.
    All have the line of `transfer`. If that is no longer the line of the grid, `cells` holds the
    grid's winds traced in it. `line` is the fit of the mean profile with these spots.
    """

    weaker: DifferenceSpectrum
    usual: DifferenceSpectrum
    stronger: DifferenceSpectrum
    factor: float
    like_cells: bool = False
    variants: tuple[Variant, ...] = ()
    transfer: TransferSettings | None = None
    line: LineFit | None = None
    exact: DifferenceSpectrum | None = None
    cells: dict[str, DifferenceSpectrum] = field(default_factory=dict)

    @property
    def as_a_cell(self) -> DifferenceSpectrum | None:
        """The model that shows the error of the interpolation between cells, if there is one."""
        return self.usual if self.like_cells else self.exact

    def changes(self) -> dict[str, list[Variant]]:
        """The variants of each parameter."""
        step = math.log(self.factor)
        floors = [
            Variant("least_gradient_scale", -step, self.weaker),
            Variant("least_gradient_scale", step, self.stronger),
        ]
        found: dict[str, list[Variant]] = {}
        for variant in (*floors * (step > 0), *self.variants):
            found.setdefault(variant.name, []).append(variant)
        return found

    @property
    def parameters(self) -> list[Parameter]:
        """The floor on dv/dr, with a log-normal prior, and the line, with its mean profile's."""
        limit, width = self.factor**FLOOR_LIMIT, math.log(self.factor)
        floor = Parameter("least_gradient_scale", 1 / limit, limit, log=True, width=width)
        return [floor, *(self.line.posterior if self.line else ())]

    def moved(self, name: str, value: float | Array) -> Array:
        """How far a parameter lies from that of `usual`, in the units of a variant's step."""
        if name not in LINE_PRIORS:
            return np.asarray(value) - 1 if name == "velocity_scale" else np.log(value)
        coordinate = LINE_PRIORS[name].coordinate
        return coordinate(value) - coordinate(getattr(self.transfer, name))

    def is_other_line(self, point: Point) -> bool:
        """Whether a model's line is too unlike this one for the variants to bridge the gap."""
        names = self.line.free if self.line else ()
        return any(abs(self.moved(name, point[name])) > FARTHEST_LINE for name in names)

    def are_other_spots(self, pattern: SpotPattern) -> bool:
        """Whether spots are too unlike these to respond as they do."""
        own, other = ([(s.A_sp, s.Phi_sp) for s in p.spots] for p in (self.usual.pattern, pattern))
        return len(own) != len(other) or not np.allclose(own, other, rtol=FARTHEST_SPOTS)

    def weight(self, variants: Sequence[Variant], own: Variant, values: Values) -> Array:
        """Of a variant less `usual`: a polynomial through all, and proportional beyond them."""
        moved, steps = self.moved(own.name, values[own.name]), [each.step for each in variants]
        inside = np.clip(moved, min(steps), max(steps))
        others = [(inside - step) / (own.step - step) for step in steps if step != own.step]
        return moved / own.step * math.prod(others)
