"""The cells of a grid and their names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Self

from spotwind.errors import InputError
from spotwind.spots import SpotPattern

_NUMBER = r"-?\d+(?:\.\d+)?(?:[eE]-?\d+)?"
_NUMBERS = rf"{_NUMBER}(?:\+{_NUMBER})*"
_NAME = re.compile(rf"n(\d+)_v({_NUMBER})_A({_NUMBERS})_Phi({_NUMBERS})")


def tidy(number: float) -> float:
    """The number without the noise of arithmetic, so that 0.1 + 0.2 names the cell of 0.3."""
    return round(float(number), 10) + 0.0


def _spell(number: float) -> str:
    return f"{Decimal(repr(number)).normalize():f}"


@dataclass(frozen=True)
class Cell:
    """One wind model: evenly spaced spots, each (A_sp, Phi_sp), that turn at `v_sp`."""

    v_sp: float
    spots: tuple[tuple[float, float], ...]

    @classmethod
    def of(cls, v_sp: float, spots: Sequence[tuple[float, float]]) -> Self:
        return cls(tidy(v_sp), tuple((tidy(strength), tidy(size)) for strength, size in spots))

    @classmethod
    def equal(cls, n_spots: int, v_sp: float, A_sp: float, Phi_sp: float) -> Self:
        return cls.of(v_sp, [(A_sp, Phi_sp)] * n_spots)

    @classmethod
    def from_name(cls, name: str) -> Self:
        if match := _NAME.fullmatch(name):
            count, v_sp = int(match[1]), float(match[2])
            strengths, sizes = (list(map(float, part.split("+"))) for part in match.group(3, 4))
            if count > 0 and len(strengths) == len(sizes) and len(sizes) in (1, count):
                spots = list(zip(strengths, sizes, strict=True))
                return cls.of(v_sp, spots * (count // len(spots)))
        raise InputError(f"'{name}' is not the name of a cell, which reads like n1_v0.4_A0.1_Phi50")

    @property
    def n_spots(self) -> int:
        return len(self.spots)

    @property
    def is_equal(self) -> bool:
        return len(set(self.spots)) == 1

    @property
    def name(self) -> str:
        """`n1_v0.4_A0.1_Phi50`, or for unequal spots `n2_v0.2_A0.2+0.08_Phi20+30`."""
        listed = self.spots[:1] if self.is_equal else self.spots
        strengths, sizes = ("+".join(map(_spell, axis)) for axis in zip(*listed, strict=True))
        return f"n{self.n_spots}_v{_spell(self.v_sp)}_A{strengths}_Phi{sizes}"

    @property
    def pattern(self) -> SpotPattern:
        return SpotPattern.evenly_spaced(self.spots, self.v_sp)
