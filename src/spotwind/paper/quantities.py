"""The numbers of the paper, each with how we measure it."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from spotwind.cells import Cell
from spotwind.paper import measures, models
from spotwind.paper.models import BY_SIZE, BY_STRENGTH, ONE_SPOT, STAR, TWO_SPOT
from spotwind.paper.results import Results


class Quantity(NamedTuple):
    """`paper` is None where the paper gives no value; `decimals` is for print."""

    model: str
    name: str
    unit: str
    paper: float | None
    decimals: int
    measure: Callable[[Results], float | None]


_DIAGNOSTICS = {
    "contrast_min": ("lowest contrast", "", 3),
    "contrast_max": ("peak contrast", "", 3),
    "deceleration_kms": ("largest deceleration", "km/s", 1),
    "extra_mass_loss_percent": ("extra mass loss, integral", "%", 3),
    "extra_mass_loss_estimate_percent": ("extra mass loss, analytic", "%", 3),
}

DEFINITIONS = f"""\
Contrast is the density over that of the smooth wind. The DAC is that of the first spot, in the
spectrum less the smooth wind's, and its times count from when that spot faces the observer; the
paper counts from its first spectrum. A DAC has faded when it has fallen to half its greatest depth.
It is invisible when that depth, interpolated in inclination, is below {measures.VISIBLE_DEPTH}.
The paper judged both by eye. Beta is fitted with a free asymptote. The paper's rotation period
belongs to 21.6 Rsun, not to the 22 Rsun of its Table 1."""


def quantities() -> Iterator[Quantity]:
    yield _of_wind(TWO_SPOT, "contrast_min", 0.87)
    yield _of_wind(TWO_SPOT, "contrast_max", 1.32)
    yield _of_wind(TWO_SPOT, "deceleration_kms", 140)
    yield _of_wind(TWO_SPOT, "extra_mass_loss_estimate_percent", 0.5)
    yield _of_wind(TWO_SPOT, "extra_mass_loss_percent", None)
    yield _of_dac("fwhm", "FWHM", 0, 100)
    yield _of_dac("fwhm", "FWHM", 3.5, 20)
    yield Quantity(TWO_SPOT.name, "DAC fades after", "d", 10, 1, _fading_time)
    for days in (2, 3, 4, 6, 9):
        yield _of_dac("velocity", "velocity", days, None)

    yield _of_wind(ONE_SPOT, "contrast_max", 1.21)
    yield _of_wind(ONE_SPOT, "extra_mass_loss_percent", 0.6)
    yield _of_wind(ONE_SPOT, "extra_mass_loss_estimate_percent", None)
    yield Quantity(ONE_SPOT.name, "DAC invisible below inclination", "deg", 80, 1, _vanishing)
    yield from map(_depth_from, models.INCLINATIONS)

    for strength, contrast in {0.1: 1.5, 0.3: 2.0, 0.6: 5.0, 1.0: 13.7}.items():
        yield _of_wind(BY_STRENGTH[strength], "contrast_max", contrast)
    for strength, deceleration in {0.1: 130, 0.3: None, 0.6: None, 1.0: 390}.items():
        yield _of_wind(BY_STRENGTH[strength], "deceleration_kms", deceleration)
    for size, contrast in {5: 1.2, 20: 3.8, 180: 1.9}.items():
        yield _of_wind(BY_SIZE[size], "contrast_max", contrast)

    yield Quantity("smooth wind", "beta", "", 0.71, 3, _beta)
    yield Quantity("star", "rotation period", "d", 4.12, 2, lambda _: STAR.rotation_period)
    recurrence = ONE_SPOT.pattern.period(STAR)
    yield Quantity("star", "recurrence at v_rot / 2.5", "d", 10.3, 2, lambda _: recurrence)


def _of_wind(cell: Cell, key: str, paper: float | None) -> Quantity:
    name, unit, decimals = _DIAGNOSTICS[key]
    return Quantity(
        cell.name, name, unit, paper, decimals, lambda r: getattr(r.diagnostics(cell), key)
    )


def _of_dac(key: str, name: str, days: float, paper: float | None) -> Quantity:
    def measure(results: Results) -> float | None:
        return measures.at_time(measures.first_dac(results.difference(TWO_SPOT)), key, days)

    return Quantity(TWO_SPOT.name, f"DAC {name} at {days:g} d", "km/s", paper, 1, measure)


def _depth_from(inclination: int) -> Quantity:
    name = f"greatest DAC depth at inclination {inclination}"
    return Quantity(ONE_SPOT.name, name, "", None, 3, lambda r: _depth(r, inclination))


def _depth(results: Results, inclination: int) -> float:
    return measures.greatest_depth(results.difference(ONE_SPOT, inclination))


def _vanishing(results: Results) -> float | None:
    return measures.vanishing_inclination({i: _depth(results, i) for i in models.INCLINATIONS})


def _fading_time(results: Results) -> float | None:
    return measures.fading_time(measures.first_dac(results.difference(TWO_SPOT)))


def _beta(results: Results) -> float:
    return results.wind(ONE_SPOT).smooth.beta_law.beta
