"""Quantities on a spherical mesh, packed so that a kernel interpolates four of them at once."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spotwind.jit import kernel
from spotwind.transfer.simd import Vector, load4, store
from spotwind.values import Array


class Probe(NamedTuple):
    """A field, with the rings and colatitudes between which each of some points lies."""

    values: Array
    corner: NDArray[np.intp]
    ring_weight: Array
    layer_weight: Array
    ring_stride: int
    layer_stride: int
    azimuth_stride: int
    azimuths: int


@dataclass(frozen=True)
class Field:
    """Up to four quantities, linear in radius, colatitude and azimuth between the mesh points.

    Beyond the mesh they keep their last value. A mesh that ends at the equator is mirrored in it.
    """

    radius: Array
    colatitude: Array
    values: Array
    quantities: int
    azimuths: int

    @classmethod
    def pack(cls, radius: Array, colatitude: Array, *quantities: Array) -> "Field":
        """From arrays indexed [ring, colatitude, azimuth]."""
        rings, layers, azimuths = quantities[0].shape
        # A ray passes many rings at nearly one azimuth, so the rings lie together in memory.
        shape = (azimuths + 1, rings, layers, len(quantities))
        values = np.zeros(math.prod(shape) + 4, np.float32)  # the last load reads four numbers too
        table = values[:-4].reshape(shape)
        for index, quantity in enumerate(quantities):
            table[:-1, :, :, index] = np.moveaxis(quantity, -1, 0)
        table[-1] = table[0]
        return cls(radius, colatitude, values, len(quantities), azimuths)

    def probe(self, radius: Array, colatitude: Array) -> Probe:
        """Prepare to interpolate at these points, for any azimuth."""
        layer_stride, ring_stride = self.quantities, self.colatitude.size * self.quantities
        ring, ring_weight = bracket(self.radius, radius)
        if self.colatitude.size == 1:
            corner, layer_weight, layer_stride = ring * ring_stride, ring_weight, 0
        else:
            if self.colatitude[-1] <= math.pi / 2:
                colatitude = np.minimum(colatitude, math.pi - colatitude)
            layer, layer_weight = bracket(self.colatitude, colatitude)
            corner = ring * ring_stride + layer * layer_stride
        strides = (ring_stride, layer_stride, self.radius.size * ring_stride, self.azimuths)
        return Probe(self.values, corner, ring_weight, layer_weight, *strides)

    def at(self, radius: Array, colatitude: Array, azimuth: Array) -> Array:
        """The quantities at a list of points, indexed [quantity, point]."""
        result = np.empty(4 * radius.size, np.float32)
        _interpolate_all(self.probe(radius, colatitude), in_turns(azimuth), result)
        return result.reshape(-1, 4).T[: self.quantities]


def in_turns(azimuth: Array) -> Array:
    """An angle [rad] as a fraction of the circle, from 0 to 1."""
    turns = np.asarray(azimuth, dtype=float) / (2 * math.pi)
    return turns - np.floor(turns)


def bracket(mesh: Array, points: Array) -> tuple[NDArray[np.intp], Array]:
    """The interval of `mesh` that holds each point, and how far along it the point lies."""
    position = np.interp(points, mesh, np.arange(mesh.size, dtype=float))
    index = np.minimum(position.astype(np.intp), mesh.size - 2)
    return index, (position - index).astype(np.float32)


@kernel(_nrt=False, forceinline=True)
def _along_ring(probe: Probe, start: int, weight: float) -> Vector:
    # a + w (b - a) returns a to the last bit if b equals it: no structure, no difference spectrum.
    before = load4(probe.values, start)
    return before + weight * (load4(probe.values, start + probe.azimuth_stride) - before)


@kernel(_nrt=False, forceinline=True)
def _on_cone(probe: Probe, point: int, start: int, weight: float) -> Vector:
    inner = _along_ring(probe, start, weight)
    outer = _along_ring(probe, start + probe.ring_stride, weight)
    return inner + probe.ring_weight[np.uintp(point)] * (outer - inner)


@kernel(_nrt=False, forceinline=True)
def interpolate(probe: Probe, point: int, turn: float) -> Vector:
    """The quantities at one of the probe's points, at an azimuth of 0 to 1 turns."""
    position = turn * probe.azimuths
    column = min(int(position), probe.azimuths - 1)
    start = probe.corner[np.uintp(point)] + column * probe.azimuth_stride
    north = _on_cone(probe, point, start, position - column)
    if probe.layer_stride == 0:
        return north
    south = _on_cone(probe, point, start + probe.layer_stride, position - column)
    return north + probe.layer_weight[np.uintp(point)] * (south - north)


@kernel(_nrt=False)
def _interpolate_all(probe: Probe, turns: Array, result: Array) -> None:
    for point in range(turns.size):
        store(result, 4 * point, interpolate(probe, point, turns[point]))
