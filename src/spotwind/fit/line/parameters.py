"""The parameters that a mean profile can give, under flat names, for each kind of line."""

import math
from dataclasses import replace
from typing import Any

from spotwind.fit.priors import Parameter, Point
from spotwind.transfer.settings import GaussianPhotosphere, TransferSettings

RESONANCE = ("T_tot", "alpha_1", "alpha_2", "doppler_width")
PHOTOSPHERE = ("photosphere_depth", "photosphere_width")
RECOMBINATION = ("clumping", *PHOTOSPHERE)
TYPICAL_PHOTOSPHERE = GaussianPhotosphere(depth=0.25, width=150)

# Wider than the values that fits of wind lines find, so that they decide only what data cannot.
_PRIORS = (
    Parameter("T_tot", 0.01, 300, log=True, centre=1, width=math.log(7)),
    Parameter("alpha_1", -1.5, 6, centre=1, width=1.5),
    Parameter("alpha_2", 0, 6, centre=1, width=1),
    Parameter("doppler_width", 3, 400, log=True, centre=50, width=math.log(3)),
    Parameter("clumping", 0.003, 3000, log=True, centre=3, width=math.log(15)),
    Parameter(
        "photosphere_depth", 0.005, 0.95, log=True, centre=TYPICAL_PHOTOSPHERE.depth, width=1
    ),
    Parameter("photosphere_width", 15, 900, log=True, centre=TYPICAL_PHOTOSPHERE.width, width=0.8),
)
LINE_PRIORS = {prior.name: replace(prior, share="line") for prior in _PRIORS}


def names_of(transfer: TransferSettings) -> tuple[str, ...]:
    """The parameters that a line has a value for."""
    if not transfer.is_recombination:
        return RESONANCE
    is_gaussian = isinstance(transfer.photosphere, GaussianPhotosphere)
    return ("doppler_width", "clumping", *PHOTOSPHERE * is_gaussian)


def value_of(transfer: TransferSettings, name: str) -> float:
    """The value that settings hold for a parameter."""
    if name in PHOTOSPHERE:
        return float(getattr(transfer.photosphere, name.removeprefix("photosphere_")))
    return float(getattr(transfer, name))


def with_values(transfer: TransferSettings, values: Point) -> TransferSettings:
    """The settings with other values for some parameters."""
    update: dict[str, Any] = {name: x for name, x in values.items() if name not in PHOTOSPHERE}
    shape = {
        name.removeprefix("photosphere_"): values[name] for name in PHOTOSPHERE if name in values
    }
    if shape:
        own = transfer.photosphere
        gaussian = own if isinstance(own, GaussianPhotosphere) else TYPICAL_PHOTOSPHERE
        update["photosphere"] = gaussian.model_copy(update=shape)
    return transfer.model_copy(update=update)


def left_to_fit(transfer: TransferSettings) -> tuple[str, ...]:
    """The parameters of its line that `transfer` was not given."""
    names = RECOMBINATION if transfer.is_recombination else RESONANCE
    return tuple(name for name in names if key_of(name) not in transfer.model_fields_set)


def key_of(name: str) -> str:
    """The key of `transfer` that holds a parameter."""
    return "photosphere" if name in PHOTOSPHERE else name
