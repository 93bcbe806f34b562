"""The line opacity of the smooth wind (Groenewegen & Lamers 1989)."""

import numpy as np

from spotwind.transfer.settings import TransferSettings
from spotwind.values import Array
from spotwind.wind import BetaLaw

_SLOWEST = 1e-4  # of the asymptote: keeps a law that starts from rest integrable for any alpha_1


def smooth_opacity(radius: Array, law: BetaLaw | None, settings: TransferSettings) -> Array:
    """The opacity chi, integrated over the line [km/s per R*].

    With w = v / asymptote on the beta law, the radial Sobolev depth chi / (dv/dr) is

        tau(w) = T_tot w^alpha_1 (1 - w^(1 / beta))^alpha_2 / Y

    and Y makes the integral of tau from w(R*) to 1 equal to T_tot. Without a law the wind
    gives its own opacity, and this factor is 1.
    """
    if law is None:
        return np.ones_like(radius)

    def shape(w: Array) -> Array:
        return w**settings.alpha_1 * (1 - w ** (1 / law.beta)) ** settings.alpha_2

    innermost = max(1.0, law.b / (1 - _SLOWEST ** (1 / law.beta)))
    base = law.speed(np.array(innermost)) / law.asymptote
    nodes, weights = np.polynomial.legendre.leggauss(48)
    w = base ** ((1 - nodes) / 2)
    norm = -np.log(base) / 2 * np.sum(weights * w * shape(w))
    radius = np.maximum(radius, innermost)
    return settings.T_tot / norm * shape(law.speed(radius) / law.asymptote) * law.gradient(radius)
