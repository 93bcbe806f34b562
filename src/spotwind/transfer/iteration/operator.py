"""The lambda operator: the mean intensity that a source function gives on the mesh."""

from typing import NamedTuple

import numpy as np

from spotwind.transfer.iteration.cells import CELL_SIZE, Cells
from spotwind.transfer.iteration.scheme import Scheme
from spotwind.transfer.iteration.sweep import Band, Mesh, sweep
from spotwind.transfer.threads import in_threads
from spotwind.values import Array

_DIRECTIONS_IN_TASK = 8


class Response(NamedTuple):
    """J = received + (1 - leaving) S in each cell, indexed [x, y, z, line]."""

    received: Array
    leaving: Array


class LambdaOperator:
    """Sweeps only the directions that the symmetries of the cells do not give for free."""

    def __init__(self, cells: Cells, scheme: Scheme, band: Band) -> None:
        self.cells, self.band, self.needed = cells, band, cells.near_wind.ravel()
        self.mirrored, self.rotations = cells.is_mirrored, cells.rotations
        self.directions = scheme.directions(self.mirrored, self.rotations)

    def __call__(self, source: Array, star: float) -> Response:
        """For S indexed [x, y, z, line] and a star of intensity `star`."""
        points, lines = self.cells.axis.size, self.band.centres.size
        mesh = Mesh(
            widths=self.cells.widths.astype(np.float32),
            needed=self.needed,
            gas=self.cells.gas.reshape(-1, CELL_SIZE),
            source=np.ascontiguousarray(source, np.float32).reshape(-1, lines),
            star=star,
        )

        def sweep_some(first: int) -> Array:
            sums = np.zeros((points**3, lines, 3), np.float32)
            for direction in self.directions[first : first + _DIRECTIONS_IN_TASK]:
                plane = np.zeros((points + 1) ** 2 * self.band.size, np.float32)
                sweep(mesh, self.band, direction, plane, sums)
            return sums.reshape(*source.shape, 3)

        sums = np.zeros((*source.shape, 3))
        for part in in_threads(sweep_some, range(0, len(self.directions), _DIRECTIONS_IN_TASK)):
            sums += part
        if self.mirrored:
            sums = sums + sums[:, :, ::-1]
        sums = np.sum([np.rot90(sums, turn) for turn in range(0, 4, 4 // self.rotations)], axis=0)
        # Dividing by the sum of the profile keeps J = I in an even field, however it is sampled.
        norm = sums[..., 2] + 1e-30
        return Response(sums[..., 0] / norm, (sums[..., 1] + 1e-30) / norm)
