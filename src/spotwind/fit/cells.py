"""The cells of a grid, and the families of models that they stand for."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from spotwind.cells import Cell


class Freedom(NamedTuple):
    """What a grid block lets its spots do: differ from each other, and lie at any longitudes."""

    unequal: bool = False
    free_spacing: bool = False
    corotating: bool = False


@dataclass(frozen=True)
class CellResult:
    """A cell's parameters and what became of it. A cell that failed has a reason and no score.

    `freedoms` are those of the blocks that hold the cell; by default, `unequal` alone says it.
    `auto_v_sp` marks a v_sp that was set from the observed recurrence, and so is not exact.
    """

    name: str
    n_spots: int
    v_sp: float
    A_sp: float
    Phi_sp: float
    unequal: bool = False
    status: str = "ok"
    reason: str = ""
    score: dict[str, Any] | None = None
    diagnostics: dict[str, Any] = field(default_factory=dict)
    freedoms: frozenset[Freedom] = frozenset()
    auto_v_sp: bool = False
    latitude: float = 0.0

    @property
    def families(self) -> dict["Family", bool]:
        """See `families_of`."""
        own = Freedom(self.unequal and self.n_spots > 1)
        return families_of(self.n_spots, self.freedoms or {own})

    def value(self, key: str, spot: int | None = None) -> float:
        """A score on all the data, or on one spot's part; infinite if there is none."""
        scores = self.score or {}
        if spot is not None:
            parts = scores.get("spots") or []
            scores = parts[spot] if spot < len(parts) else {}
        value = scores.get(key)
        return float("inf") if value is None else float(value)


class Roles:
    """Gathers what the blocks of a grid, which may overlap, ask of each cell."""

    def __init__(self) -> None:
        self.freedoms: dict[Cell, set[Freedom]] = defaultdict(set)
        self._timed: set[Cell] = set()

    def add(
        self,
        cell: Cell,
        unequal: bool,
        free_spacing: bool = False,
        auto_v_sp: bool = False,
        corotating: bool = False,
    ) -> None:
        several = cell.n_spots > 1
        self.freedoms[cell].add(Freedom(unequal and several, free_spacing and several, corotating))
        self._timed |= {cell} if auto_v_sp else set()

    def is_unequal(self, cell: Cell) -> bool:
        return any(freedom.unequal for freedom in self.freedoms[cell])

    @property
    def families(self) -> list["Family"]:
        """All that are to be fitted."""
        kinds = {(cell.n_spots, freedom) for cell, own in self.freedoms.items() for freedom in own}
        return sorted({each for count, kind in kinds for each in families_of(count, [kind])})

    def result(self, cell: Cell, **outcome: Any) -> CellResult:
        """The cell as the fit takes it, with its score or the reason why it has none."""
        return CellResult(
            *(cell.name, cell.n_spots, cell.v_sp, *cell.spots[0], self.is_unequal(cell)),
            freedoms=frozenset(self.freedoms[cell]),
            auto_v_sp=cell in self._timed,
            latitude=cell.latitude,
            **outcome,
        )


@dataclass(frozen=True, order=True)
class Family:
    """One kind of model. Spots that are `corotating` have v_sp = 1, whatever other cells have."""

    n_spots: int
    unequal: bool = False
    free_spacing: bool = False
    corotating: bool = False

    @property
    def is_symmetric(self) -> bool:
        """Whether the spots are like those of a cell: equal, and evenly spaced."""
        return not (self.unequal or self.free_spacing)

    @property
    def name(self) -> str:
        """For files, such as n2_unequal_free."""
        marks = {"unequal": self.unequal, "free": self.free_spacing, "corotating": self.corotating}
        return "_".join([f"n{self.n_spots}", *(mark for mark in marks if marks[mark])])

    @classmethod
    def from_name(cls, name: str) -> Self:
        count, *marks = name.split("_")
        return cls(int(count[1:]), *(mark in marks for mark in ("unequal", "free", "corotating")))

    def __str__(self) -> str:
        turning = "co-rotating " * self.corotating
        if self.n_spots == 1:
            return f"1 {turning}spot"
        spaced = " at free longitudes" * self.free_spacing
        return f"{self.n_spots} {'unequal' if self.unequal else 'equal'} {turning}spots{spaced}"


def families_of(n_spots: int, freedoms: Iterable[Freedom]) -> dict[Family, bool]:
    """Those that a cell serves, with whether each is asked for or only a simpler case of one."""
    asked_for = {Family(n_spots, *freedom) for freedom in freedoms}
    simpler = {
        Family(n_spots, unequal, False, family.corotating)
        for family in asked_for
        for unequal in (False, family.unequal)
    }
    return {family: family in asked_for for family in sorted(asked_for | simpler)}
