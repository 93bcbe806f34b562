"""The parameters of a line, and what the mean profile says of them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from spotwind.fit.parameters import Measured, Parameter
from spotwind.transfer.settings import TransferSettings
from spotwind.values import Array, quantity

# Wider than the values that fits of P Cygni lines find, so that they decide only what data cannot.
LINE_PRIORS = {
    "T_tot": Parameter("T_tot", 0.01, 300, log=True, centre=1, width=math.log(7)),
    "alpha_1": Parameter("alpha_1", -1.5, 6, centre=1, width=1.5),
    "alpha_2": Parameter("alpha_2", 0, 6, centre=1, width=1),
    "doppler_width": Parameter("doppler_width", 3, 400, log=True, centre=50, width=math.log(3)),
}


@dataclass(frozen=True)
class LineFit:
    """A fit to the mean profile. `transfer` holds its values, and `free` names the fitted ones.

    `covariance` is that of the free parameters, with T_tot and doppler_width as logarithms.
    `model` is the fitted profile on the pixels of the mean `flux`, and `misfit` is what the fit
    puts down to blends, interstellar lines and faults of the model.
    """

    transfer: TransferSettings
    free: tuple[str, ...]
    covariance: Array = quantity("")
    velocity_scale: float = quantity("")
    velocity: Array = quantity("km/s")
    flux: Array = quantity("")
    error: Array = quantity("")
    model: Array = quantity("")
    misfit: Array = quantity("")
    warnings: tuple[str, ...] = ()

    @property
    def posterior(self) -> list[Parameter]:
        """The free parameters, with this fit as their prior."""
        widths = np.sqrt(np.diag(self.covariance))
        return [
            replace(LINE_PRIORS[name], centre=getattr(self.transfer, name), width=float(width))
            for name, width in zip(self.free, widths, strict=True)
        ]

    @property
    def correlation(self) -> dict[tuple[str, str], float]:
        """The correlation coefficient of each pair of free parameters."""
        widths = np.sqrt(np.diag(self.covariance))
        matrix = self.covariance / np.outer(widths, widths)
        names = list(enumerate(self.free))
        return {(a, b): float(matrix[i, j]) for i, a in names for j, b in names}

    def measured(self, name: str) -> Measured:
        """A parameter's value and standard error."""
        value = getattr(self.transfer, name)
        widths = {each.name: each.width * (value if each.log else 1) for each in self.posterior}
        return Measured(value, widths.get(name))
