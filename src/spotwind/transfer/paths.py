"""The nodes along rays, between which the gas is taken to change linearly."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spotwind.values import Array


@dataclass(frozen=True)
class Paths:
    """The nodes of some rays, one ray after the other, each in the order that light meets them.

    Ray k has the nodes from `first[k]` up to `first[k + 1]`. `towards` is the light's direction in
    the local r, theta and phi, and `sine` that of the colatitude.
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


def thin_out(rings: Array, finest: float) -> Array:
    """The first and the last ring, and one in every step of `finest` in ln r that has any.

    Just above the surface, where the wind gains many line widths in such a step, more are kept.
    """
    height = np.log(rings[:-1]) + 0.03 * np.log(rings[:-1] - 0.9999)
    _, kept = np.unique(height // finest, return_index=True)
    return np.append(rings[kept], rings[-1])


def paths_to_observer(
    x: Array, y: Array, inclination: float, rings: Array, max_angle: float
) -> Paths:
    """Through the whole wind to an observer at azimuth 0, from places on the sky."""
    n_x, n_z = math.sin(math.radians(inclination)), math.cos(math.radians(inclination))
    direction = np.array([[n_x], [0], [n_z]]).repeat(x.size, axis=1)
    closest = np.array([-y * n_z, x, y * n_x])
    return _follow(closest, direction, np.full(x.size, np.inf), rings, max_angle)


def paths_to_points(point: Array, direction: Array, rings: Array, max_angle: float) -> Paths:
    """From the star or the edge of the wind to points in it; both are indexed [axis, ray]."""
    end = np.sum(point * direction, axis=0)
    return _follow(point - end * direction, direction, end, rings, max_angle)


def _follow(closest: Array, direction: Array, end: Array, rings: Array, max_angle: float) -> Paths:
    """Put nodes where rays cross the rings and the equator, and at most `max_angle` [rad] apart.

    Nodes on the rings see the wind's own radial sampling, so no beat arises between two meshes.
    Distances count from `closest`, where a ray passes nearest to the centre of the star.
    """
    impact = np.linalg.norm(closest, axis=0)
    from_star = (impact < 1) & (end > 0)
    crossed = rings[max(np.searchsorted(rings, impact.min()) - 1, 0) :]
    crossings = np.sqrt(np.maximum(crossed**2 - impact[:, None] ** 2, 0))
    start = np.where(from_star, np.sqrt(np.maximum(1 - impact**2, 0)), -crossings[:, -1])
    end = np.maximum(np.minimum(end, crossings[:, -1]), start)
    to_equator = -closest[2] / np.where(direction[2] == 0, 1e-30, direction[2])
    breaks = np.column_stack([-crossings, crossings, start, to_equator])
    breaks = np.sort(np.clip(breaks, start[:, None], end[:, None]), axis=1)
    ray, distance = _subdivide(breaks, impact[:, None], max_angle)

    n_x, n_y, n_z = direction[:, ray]
    x, y, z = closest[:, ray] + distance * direction[:, ray]
    from_axis = np.sqrt(x * x + y * y) + 1e-30
    radius = np.sqrt(from_axis**2 + z * z)
    sine, cosine, outward = from_axis / radius, z / radius, (n_x * x + n_y * y) / from_axis
    return Paths(
        first=np.searchsorted(ray, np.arange(impact.size + 1)),
        from_star=from_star,
        distance=distance,
        position=(x, y, z),
        radius=radius,
        colatitude=np.arccos(np.clip(cosine, -1, 1)),
        azimuth=np.arctan2(y, x),
        sine=sine,
        towards=(distance / radius, outward * cosine - n_z * sine, (n_y * x - n_x * y) / from_axis),
    )


def _subdivide(breaks: Array, impact: Array, max_angle: float) -> tuple[NDArray[np.intp], Array]:
    """The ray and the distance of each node, from rising distances indexed [ray, break]."""
    length = np.diff(breaks, axis=1, append=breaks[:, -1:])
    radius = np.sqrt(impact**2 + breaks**2)
    angle = length * impact / (radius * np.roll(radius, -1, axis=1))
    pieces = np.where(length > 0, 1 + (angle / max_angle).astype(np.intp), 0)
    pieces[:, -1] = 1
    interval = np.repeat(np.arange(pieces.size), pieces.ravel())
    piece = np.arange(interval.size) - (np.cumsum(pieces) - pieces.ravel())[interval]
    step = length.ravel()[interval] / pieces.ravel()[interval]
    return interval // breaks.shape[1], breaks.ravel()[interval] + piece * step
