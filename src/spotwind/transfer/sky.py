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
_QUARTER, _GOLDEN = math.pi / 2, (math.sqrt(5) - 1) / 2


class Rays(NamedTuple):
    """Positions on the sky, and the area that each stands for [area of the stellar disc]."""

    x: Array
    y: Array
    area: Array


def lay_rays(
    outer_radius: float,
    inclination: float,
    spacing: float,
    slab: Slab | None = None,
    mirrored: bool = True,
    whole_sky: bool = False,
) -> Rays:
    """Rings of rays over the wind or, without `whole_sky`, over the part that a slab covers.

    No ray's area straddles the limb or the slab's outline. `mirrored` says that the wind is the
    same north and south; then the view from the equator needs only the upper half of the sky.
    """
    edges = _ring_edges(outer_radius, spacing / _ASPECT)
    halves = 1 if mirrored and inclination == 90 else 2
    parts = []
    if slab and (inclination != 90 or slab.flaring):
        # The slab's edge crosses the disc at another height for each velocity.
        parts, edges = [_disc_lattice(math.pi / spacing**2)], edges[edges >= 1]
    for index, (inner, outer) in enumerate(itertools.pairwise(edges)):
        # The covered arc changes fast where a ring touches the slab's outline, so average it.
        across = np.sqrt(inner**2 + (outer**2 - inner**2) * (np.arange(9) + 0.5) / 9)
        arcs = np.arcsin(np.minimum(_reach(across, slab, outer_radius, inclination) / across, 1))
        impact, arc, covered = across[4], arcs[4], arcs.mean() / _QUARTER
        step = _ASPECT * spacing * max(impact, 1) ** _GROWTH / impact
        zones = [(0, arc, covered), (arc, _QUARTER, 1 - covered)]
        for low, high, share in zones[: 1 + (whole_sky and covered < 1 - 1e-9)]:
            count = max(round((high - low) / step), 1 if impact > 1 else 2)
            angle = low + (high - low) * (np.arange(count) + 0.5) / count
            angle = np.concatenate([angle, math.pi - angle, -angle, math.pi + angle][: 2 * halves])
            if halves == 2 and high - low == _QUARTER:
                angle += index * _GOLDEN * _QUARTER / count  # so that the rings do not line up
            area = np.full(angle.size, (outer**2 - inner**2) * share / angle.size)
            parts.append(Rays(impact * np.cos(angle), impact * np.sin(angle), area))
    return Rays(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def _disc_lattice(fewest: float) -> Rays:
    """A Fibonacci lattice on the disc, in which each ray has a strip in y to itself."""
    before, count = 1, 2
    while count < fewest:
        before, count = count, before + count
    height = np.linspace(-1, 1, 4001)
    below = 0.5 + (np.arcsin(height) + height * np.sqrt(1 - height**2)) / math.pi
    y = np.interp((np.arange(count) + 0.5) / count, below, height)
    along_chord = (np.arange(count) * before % count + 0.5) / count
    return Rays((2 * along_chord - 1) * np.sqrt(1 - y**2), y, np.full(count, 1 / count))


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
