"""Spots in words and symbols."""

from spotwind.figures.style import A_SP, PHI_SP, V_ROT, V_SP
from spotwind.spots import SpotPattern

DEGREE = "\N{DEGREE SIGN}"


def number(value: float, spec: str = ".4g") -> str:
    return format(value, spec).replace("-", "\N{MINUS SIGN}")


def count(amount: int, noun: str) -> str:
    return f"{amount} {noun}{'' if amount == 1 else 's'}"


def spot_shapes(pattern: SpotPattern) -> str:
    """A_sp and Phi_sp: once for equal spots, and otherwise for each."""
    spots = [(spot.A_sp, spot.Phi_sp) for spot in pattern.spots]
    spots = spots[:1] if len(set(spots)) == 1 else spots
    more = ", \N{HORIZONTAL ELLIPSIS}" if len(spots) > 4 else ""
    strengths = ", ".join(number(strength) for strength, _ in spots[:4]) + more
    sizes = ", ".join(number(size) + DEGREE for _, size in spots[:4]) + more
    return f"{A_SP} = {strengths};  {PHI_SP} = {sizes}"


def spot_speed(pattern: SpotPattern) -> str:
    return f"{count(len(pattern.spots), 'spot')};  {V_SP} = {number(pattern.v_sp, '.3g')} {V_ROT}"


def describe(pattern: SpotPattern, separator: str = ";  ") -> str:
    """All the parameters of the spots; nothing for a wind without any."""
    return spot_speed(pattern) + separator + spot_shapes(pattern) if pattern.spots else ""
