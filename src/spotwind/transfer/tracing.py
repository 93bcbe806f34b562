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

    A ray that `is_lit` starts with the intensity 1, another with 0.
    `level` is negative inside the region. It is indexed [view, node], or has one row for all views.
    """

    first: NDArray[np.intp]
    is_lit: NDArray[np.bool_]
    distance: Array
    azimuth: Array
    views: Array
    level: Array
    outside: Side
    inside: Side


class Work(NamedTuple):
    """Room for the sampled nodes and the intensity of one ray."""

    nodes: Array
    intensity: Array


@kernel(_nrt=False)
def _sample(bundle: Bundle, side: Side, view: float, first: int, past: int, nodes: Array) -> None:
    for index in range(past - first):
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
def _cross(profile: LineProfile, nodes: Array, count: int, rest: float, intensity: Array) -> None:
    per_tick = 1 / profile.tick
    for at in range(0, NODE_SIZE * (count - 1), NODE_SIZE):
        start, end = load4(nodes, at), load4(nodes, at + NODE_SIZE)
        column = lane(end - start, _DISTANCE) * lane(0.5 * (end + start), _OPACITY)
        sources = 0.5 * (load4(nodes, at + _SOURCE) + load4(nodes, at + NODE_SIZE + _SOURCE))
        for line in range(profile.origins.size):
            origin = profile.origins[line] - rest * per_tick + 0.5
            tick_0 = int(lane(start, _VELOCITY) * per_tick + origin)
            tick_1 = int(lane(end, _VELOCITY) * per_tick + origin)
            line_column = column * profile.strengths[line]
            cross_piece(profile, tick_0, tick_1, line_column, lane(sources, line), intensity)


@kernel(_nrt=False)
def _trace_ray(
    bundle: Bundle, ray: int, view: int, profile: LineProfile, comoving: bool, work: Work
) -> None:
    """Carry `work.intensity` along one ray; if `comoving`, in the frame of the gas at its end.

    Each stretch on one side of the boundary is crossed by itself, so that the jump in velocity at
    the boundary absorbs nothing.
    """
    begin, end, nodes = bundle.first[ray], bundle.first[ray + 1], work.nodes
    level, rest = bundle.level[min(view, bundle.level.shape[0] - 1)], 0.0
    if comoving:
        side = bundle.inside if level[end - 1] < 0 else bundle.outside
        _sample(bundle, side, bundle.views[view], end - 1, end, nodes)
        rest = nodes[_VELOCITY]
    start = begin
    while start < end:
        is_inside, stop = level[start] < 0, start + 1
        while stop < end and (level[np.uintp(stop)] < 0) == is_inside:
            stop += 1
        first, past = max(start - 1, begin), min(stop + 1, end)
        side = bundle.inside if is_inside else bundle.outside
        _sample(bundle, side, bundle.views[view], first, past, nodes)
        if first < start:
            _pull_to_boundary(nodes, 0, 1, level[first] / (level[first] - level[start]))
        if stop < end:
            fraction = level[stop] / (level[stop] - level[stop - 1])
            _pull_to_boundary(nodes, stop - first, stop - first - 1, fraction)
        _cross(profile, nodes, past - first, rest, work.intensity)
        start = stop


@kernel(_nrt=False)
def trace_bundle(
    bundle: Bundle, profile: LineProfile, comoving: bool, weight: Array, work: Work, flux: Array
) -> None:
    """Add weight x (I - the intensity at the start) of each ray to `flux`.

    `flux` is indexed [ray, view, pixel]; with one entry for the rays, they are summed into it.
    """
    # Neighbouring rays read the same gas, so in this order it is still in the cache.
    for view in range(bundle.views.size):
        for ray in range(weight.size):
            continuum = np.float32(bundle.is_lit[ray])
            for pixel in range(work.intensity.size):
                work.intensity[pixel] = continuum
            _trace_ray(bundle, ray, view, profile, comoving, work)
            summed, share = flux[min(ray, flux.shape[0] - 1), view], weight[ray]
            for pixel in range(summed.size):
                summed[pixel] += share * (work.intensity[pixel] - continuum)
