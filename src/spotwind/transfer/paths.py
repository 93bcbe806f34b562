"""The nodes along rays, between which the gas is taken to change linearly."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spotwind.values import Array


@dataclass(frozen=True)
class Paths:
    """The nodes of some rays, one ray after the other, each running towards the observer.

    The observer is at azimuth 0. Ray k has the nodes from `first[k]` up to `first[k + 1]`.
    `towards` is the direction to the observer in the local r, theta and phi, and `sine` that of
    the colatitude.
    """

    first: NDArray[np.intp]
    from_star: NDArray[np.bool_]
    distance: Array
    position: tuple[Array, Array, Array]
    radius: Array
    colatitude: Array
    azimuth: Array
    sine: Array
    towards: tuple[Array, Array, Array]


def follow_rays(x: Array, y: Array, inclination: float, rings: Array, max_angle: float) -> Paths:
    """Put nodes where rays cross the rings and the equator, and at most `max_angle` [rad] apart.

    Nodes on the rings see the wind's own radial sampling, so no beat arises between two meshes.
    """
    n_x, n_z = math.sin(math.radians(inclination)), math.cos(math.radians(inclination))
    impact = np.hypot(x, y)
    ray, distance = _distances(impact, -y * n_x / (n_z or 1e-30), rings, max_angle)
    along, sideways, up = distance * n_x - y[ray] * n_z, x[ray], distance * n_z + y[ray] * n_x
    from_axis = np.sqrt(along**2 + sideways**2) + 1e-30
    radius = np.sqrt(from_axis**2 + up**2)
    sine, outward = from_axis / radius, n_x * along / from_axis
    return Paths(
        first=np.searchsorted(ray, np.arange(x.size + 1)),
        from_star=impact < 1,
        distance=distance,
        position=(along, sideways, up),
        radius=radius,
        colatitude=np.arccos(np.clip(up / radius, -1, 1)),
        azimuth=np.arctan2(sideways, along),
        sine=sine,
        towards=(
            distance / radius,
            outward * up / radius - n_z * sine,
            -n_x * sideways / from_axis,
        ),
    )


def _distances(
    impact: Array, to_equator: Array, rings: Array, max_angle: float
) -> tuple[NDArray[np.intp], Array]:
    """For each node, its ray and its distance from the plane of the sky."""
    p = impact[:, None]
    crossings = np.sqrt(
        np.maximum(rings[max(np.searchsorted(rings, p.min()) - 1, 0) :] ** 2 - p**2, 0)
    )
    end = crossings[:, -1:]
    start = np.where(p < 1, np.sqrt(np.maximum(1 - p**2, 0)), -end)
    breaks = np.hstack([-crossings, crossings, start, to_equator[:, None]])
    breaks = np.sort(np.clip(breaks, start, end), axis=1)
    length = np.diff(breaks, axis=1, append=end)
    radius = np.sqrt(p**2 + breaks**2)
    angle = length * p / (radius * np.roll(radius, -1, axis=1))
    pieces = np.where(length > 0, 1 + (angle / max_angle).astype(np.intp), 0)
    pieces[:, -1] = 1
    interval = np.repeat(np.arange(pieces.size), pieces.ravel())
    piece = np.arange(interval.size) - (np.cumsum(pieces) - pieces.ravel())[interval]
    step = length.ravel()[interval] / pieces.ravel()[interval]
    return interval // breaks.shape[1], breaks.ravel()[interval] + piece * step
