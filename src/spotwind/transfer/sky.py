"""Where on the sky the rays lie.

x runs along the equator, from the approaching limb to the receding one, and y along the projected
rotation axis. Both are in stellar radii.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from spotwind.transfer.model import Slab
from spotwind.values import Array

# Outside the disc a ray carries only scattered light, which falls as p^-2: the spacing may grow.
_GROWTH = 1.25
# The line-of-sight velocity changes faster with the impact parameter than round the star.
_ASPECT = 1.5


class Rays(NamedTuple):
    """Positions on the sky, and the area that each stands for [area of the stellar disc]."""

    x: Array
    y: Array
    area: Array


def lay_rays(
    outer_radius: float, inclination: float, spacing: float, slab: Slab | None, mirrored: bool
) -> Rays:
    """Rings of rays over the wind, or over the part of the sky that a slab covers.

    No ring straddles the limb. `mirrored` says that the wind is the same north and south; then the
    view from the equator needs only the upper half of the sky.
    """
    edges = _ring_edges(outer_radius, spacing / _ASPECT)
    halves = 1 if mirrored and inclination == 90 else 2
    rings = []
    for inner, outer in itertools.pairwise(edges):
        # The covered arc changes fast where a ring touches the slab's edge, so average it.
        across = np.sqrt(inner**2 + (outer**2 - inner**2) * (np.arange(9) + 0.5) / 9)
        arcs = np.arcsin(np.minimum(_reach(across, slab, outer_radius, inclination) / across, 1))
        impact, arc = across[4], arcs[4]
        step = _ASPECT * spacing * max(impact, 1) ** _GROWTH
        count = max(round(arc * impact / step), 1 if impact > 1 else 2)
        angle = arc * (np.arange(count) + 0.5) / count
        angles = np.concatenate([angle, math.pi - angle, -angle, math.pi + angle][: 2 * halves])
        area = (outer**2 - inner**2) * arcs.mean() / (math.pi / 2) / angles.size
        rings.append((impact * np.cos(angles), impact * np.sin(angles), np.full(angles.size, area)))
    return Rays(*(np.concatenate(column) for column in zip(*rings, strict=True)))


def _ring_edges(outer_radius: float, step: float) -> Array:
    on_disc = np.linspace(0, 1, math.ceil(1 / step) + 1)
    power = 1 - _GROWTH  # dp = step p^GROWTH makes p^power evenly spaced
    end = outer_radius**power
    count = math.ceil((end - 1) / power / step)
    return np.concatenate([on_disc, np.linspace(1, end, count + 1)[1:] ** (1 / power)])


def _reach(impact: Array, slab: Slab | None, outer_radius: float, inclination: float) -> Array:
    """The largest |y| at which rays with these impact parameters still meet the slab."""
    sine, cosine = math.sin(math.radians(inclination)), math.cos(math.radians(inclination))
    if slab is None or sine < 1e-6:
        return impact
    depth = np.sqrt(outer_radius**2 - impact**2)
    return (slab.height_at(np.array(outer_radius)) + depth * abs(cosine)) / sine
