"""A wind made ready for rays: opacity, velocity and source function on both sides of a boundary."""

import math
from dataclasses import dataclass, replace

import numpy as np

from spotwind.transfer.field import Field
from spotwind.transfer.model import Flow, Slab, Sphere, Wind3D
from spotwind.transfer.opacity import smooth_opacity
from spotwind.transfer.settings import TransferSettings
from spotwind.transfer.sobolev import sobolev_source
from spotwind.values import Array

_COARSEST_ANGLE = 0.03  # rad: v cos(angle) is then linear between nodes to 1e-4 of v
_FINEST_ANGLE = 0.004


@dataclass(frozen=True)
class Gas:
    """`state` holds the opacity [km/s per R*], v_r, v_theta and v_phi; `source` each line's S."""

    state: Field
    source: Field

    @property
    def is_map(self) -> bool:
        """Whether v_phi is that of the equator, still to be multiplied by sin(colatitude)."""
        return self.state.colatitude.size == 1


@dataclass(frozen=True)
class Medium:
    """`inside` fills the region, or everything if that is None.

    Nodes along a ray are at most `max_angle` [rad] apart, as seen from the centre of the star.
    """

    outside: Gas
    inside: Gas
    region: Slab | Sphere | None
    max_angle: float

    @property
    def rings(self) -> Array:
        """The radii on which the gas is given [R*]."""
        return self.inside.state.radius

    def level(self, position: tuple[Array, Array, Array], turned_by: Array) -> Array:
        """Negative inside the region, for points turned round the axis [rad]: [angle, point].

        There is one row if the angle makes no difference.
        """
        x, y, z = position
        if self.region is None:
            return np.full((1, x.size), -1.0)
        if isinstance(self.region, Slab):
            return self.region.distance(x, y, z)[None]
        cosine, sine = np.cos(turned_by)[:, None], np.sin(turned_by)[:, None]
        return self.region.distance(x * cosine - y * sine, x * sine + y * cosine, z)

    def with_source(self, source: Field) -> "Medium":
        """The same gas with another source function throughout."""
        outside, inside = (replace(gas, source=source) for gas in (self.outside, self.inside))
        return replace(self, outside=outside, inside=inside)


@dataclass(frozen=True)
class Media:
    """The three media that make a spectrum: smooth + (structured - reference).

    `reference` is the smooth wind cut up as `structured` is, so that the errors of the two cancel.
    If `confined`, they are the same outside the region.
    """

    smooth: Medium
    structured: Medium
    reference: Medium
    confined: bool


def sobolev_media(wind: Wind3D, settings: TransferSettings) -> Media:
    """The wind with its Sobolev source function."""
    opacity = smooth_opacity(wind.smooth.radius, wind.beta_law, settings)

    def gas(flow: Flow, top_latitude: float) -> Gas:
        line_opacity = opacity[:, None, None] * flow.contrast
        state = Field.pack(
            flow.radius, flow.colatitude, line_opacity, flow.v_r, flow.v_theta, flow.v_phi
        )
        return Gas(state, sobolev_source(flow, opacity, settings, top_latitude))

    outside = gas(wind.smooth, math.pi / 2)
    smooth = Medium(outside, outside, None, _COARSEST_ANGLE)
    if wind.structure is None:
        return Media(smooth, smooth, smooth, confined=True)
    latitude, angle = _top_latitude(wind), _max_angle(wind.structure, wind.region)
    return Media(
        smooth=smooth,
        structured=Medium(outside, gas(wind.structure, latitude), wind.region, angle),
        reference=Medium(outside, gas(wind.smooth, latitude), wind.region, angle),
        confined=True,
    )


def _top_latitude(wind: Wind3D) -> float:
    if not isinstance(wind.region, Slab):
        return math.pi / 2
    radius = wind.smooth.radius
    return math.asin(min(np.max(wind.region.height_at(radius) / radius), 1))


def _max_angle(structure: Flow, region: Slab | Sphere | None) -> float:
    """Resolve the structure's mesh, at two cells a node where that is fine, and a small sphere."""
    angle = 4 * math.pi / structure.contrast.shape[2]
    if not structure.is_map:
        angle = min(angle, 2 * np.diff(structure.colatitude).min())
    if isinstance(region, Sphere):
        angle = min(angle, region.radius / region.centre / 6)
    return min(max(angle, _FINEST_ANGLE), _COARSEST_ANGLE)
