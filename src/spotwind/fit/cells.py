"""The cells of a grid, as the collection sees them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from spotwind.spectra import DifferenceSpectrum

Loader = Callable[[str], DifferenceSpectrum]
"""Gives the difference spectrum of the cell with a name."""


@dataclass(frozen=True)
class CellResult:
    """A cell's parameters and what became of it. A cell that failed has a reason and no score."""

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

    def value(self, key: str, spot: int | None = None) -> float:
        """A score on all the data, or on one spot's share; infinite if there is none."""
        scores = self.score or {}
        if spot is not None:
            shares = scores.get("spots") or []
            scores = shares[spot] if spot < len(shares) else {}
        value = scores.get(key)
        return float("inf") if value is None else float(value)
