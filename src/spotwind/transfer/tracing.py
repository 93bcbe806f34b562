"""The kernels that carry the intensity along rays."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spotwind.jit import kernel
from spotwind.transfer.field import Probe, interpolate
from spotwind.transfer.profile import LineProfile, cross_piece
from spotwind.transfer.simd import lane, load4, store, total
from spotwind.values import Array

# A sampled node holds these numbers: the source function of each line comes last.
_DISTANCE, _OPACITY, _VELOCITY, _SOURCE, NODE_SIZE = 0, 1, 2, 4, 8


class Side(NamedTuple):
    """The gas on one side of a region's boundary, as seen from the nodes of some rays.

    `gas` holds the opacity and the velocity in r, theta and phi. Its product with a node's four
    numbers in `projection` is the velocity away from the observer.
    """

    gas: Probe
    source: Probe
    projection: Array


class Bundle(NamedTuple):
    """Some rays, seen from the azimuths `views`; azimuths are in turns from 0 to 1.

    `level` is negative inside the region. It is indexed [view, node], or has one row for all views.
    """

    first: NDArray[np.intp]
    from_star: NDArray[np.bool_]
    area: Array
    distance: Array
    azimuth: Array
    views: Array
    level: Array
    outside: Side
    inside: Side


@kernel(_nrt=False)
def _sample(bundle: Bundle, side: Side, view: float, first: int, count: int, nodes: Array) -> None:
    for index in range(count):
        node, at = np.uintp(first + index), NODE_SIZE * index
        turn = bundle.azimuth[node] + view
        turn -= int(turn)
        gas = interpolate(side.gas, first + index, turn)
        nodes[np.uintp(at + _DISTANCE)] = bundle.distance[node]
        nodes[np.uintp(at + _OPACITY)] = lane(gas, 0)
        nodes[np.uintp(at + _VELOCITY)] = total(gas * load4(side.projection, 4 * (first + index)))
        store(nodes, at + _SOURCE, interpolate(side.source, first + index, turn))


@kernel(_nrt=False, forceinline=True)
def _pull_to_boundary(nodes: Array, beyond: int, within: int, fraction: float) -> None:
    """Move a node that lies beyond the boundary a `fraction` of the way to its neighbour."""
    for part in range(0, NODE_SIZE, 4):
        outer = load4(nodes, NODE_SIZE * beyond + part)
        inner = load4(nodes, NODE_SIZE * within + part)
        store(nodes, NODE_SIZE * beyond + part, outer + fraction * (inner - outer))


@kernel(_nrt=False)
def _cross(profile: LineProfile, nodes: Array, count: int, intensity: Array) -> None:
    per_tick = 1 / profile.tick
    for at in range(0, NODE_SIZE * (count - 1), NODE_SIZE):
        start, end = load4(nodes, at), load4(nodes, at + NODE_SIZE)
        column = lane(end - start, _DISTANCE) * lane(0.5 * (end + start), _OPACITY)
        sources = 0.5 * (load4(nodes, at + _SOURCE) + load4(nodes, at + NODE_SIZE + _SOURCE))
        for line in range(profile.origins.size):
            origin = profile.origins[line] + 0.5
            tick_0 = int(lane(start, _VELOCITY) * per_tick + origin)
            tick_1 = int(lane(end, _VELOCITY) * per_tick + origin)
            line_column = column * profile.strengths[line]
            cross_piece(profile, tick_0, tick_1, line_column, lane(sources, line), intensity)


@kernel(_nrt=False)
def trace_bundle(
    bundle: Bundle, profile: LineProfile, nodes: Array, intensity: Array, flux: Array
) -> None:
    """Add area x (I - continuum) of each ray to `flux`.

    `flux` is indexed [ray, view, pixel]; with one entry for the rays, they are summed into it.
    Each stretch on one side of the boundary is crossed by itself, so that the jump in velocity at
    the boundary absorbs nothing. `nodes` and `intensity` are work space.
    """
    for ray in range(bundle.area.size):
        begin, end = bundle.first[ray], bundle.first[ray + 1]
        continuum = np.float32(bundle.from_star[ray])
        for view in range(bundle.views.size):
            level = bundle.level[min(view, bundle.level.shape[0] - 1)]
            for pixel in range(intensity.size):
                intensity[pixel] = continuum
            start = begin
            while start < end:
                is_inside, stop = level[start] < 0, start + 1
                while stop < end and (level[np.uintp(stop)] < 0) == is_inside:
                    stop += 1
                first, last = max(start - 1, begin), min(stop, end - 1)
                count = last - first + 1
                side = bundle.inside if is_inside else bundle.outside
                _sample(bundle, side, bundle.views[view], first, count, nodes)
                if first < start:
                    _pull_to_boundary(nodes, 0, 1, level[first] / (level[first] - level[start]))
                if stop < end:
                    fraction = level[stop] / (level[stop] - level[stop - 1])
                    _pull_to_boundary(nodes, count - 1, count - 2, fraction)
                _cross(profile, nodes, count, intensity)
                start = stop
            summed, area = flux[min(ray, flux.shape[0] - 1), view], bundle.area[ray]
            for pixel in range(summed.size):
                summed[pixel] += area * (intensity[pixel] - continuum)
