"""The kinds of model in a grid: a number of spots, equal or unequal."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from spotwind.fit.cells import CellResult


class Family(NamedTuple):
    """The scored cells with one number of spots, fitted as equal or as unequal spots."""

    n_spots: int
    unequal: bool
    cells: Sequence[CellResult]


def families(cells: Sequence[CellResult]) -> list[Family]:
    """The scored cells, grouped; a cell of unequal spots is also a model of equal ones."""
    groups: dict[tuple[int, bool], list[CellResult]] = defaultdict(list)
    for cell in cells:
        if cell.score is not None:
            groups[cell.n_spots, False].append(cell)
            if cell.unequal and cell.n_spots > 1:
                groups[cell.n_spots, True].append(cell)
    return [Family(*key, groups[key]) for key in sorted(groups)]


def best_for_each_spot(family: Family, key: str) -> list[CellResult]:
    """The best cell for each spot's DAC, all of one v_sp; linear in the number of spots."""
    by_speed = defaultdict(list)
    for cell in family.cells:
        by_speed[cell.v_sp].append(cell)
    spots = range(family.n_spots)
    choices = [
        [min(cells, key=lambda c: (c.value(key, spot), c.value(key), c.name)) for spot in spots]
        for cells in by_speed.values()
    ]

    def total(choice: list[CellResult]) -> float:
        shares = [cell.value(key, spot) for spot, cell in enumerate(choice)]
        return sum(share for share in shares if math.isfinite(share))

    return min(choices, key=total)
