"""Radiative cooling of an optically thin plasma of solar abundances.

The loss is n_e^2 Lambda(T), with the piecewise power law of Rosner, Tucker & Vaiana (1978) as
extended by Priest (1982); the coefficients are those tabulated in the Legolas code.
"""

import numpy as np

from spotwind import constants as const
from spotwind.star import Star
from spotwind.values import Array

# log10 of T [K] where a segment starts, log10 of chi, and s in Lambda = chi T^s [erg cm3/s].
CURVE = (
    (0.0, -69.900, 11.7),
    (3.89063, -48.307, 6.15),
    (4.30195, -21.850, 0.0),
    (4.575, -31.000, 2.0),
    (4.9, -21.200, 0.0),
    (5.4, -10.400, -2.0),
    (5.77, -21.940, 0.0),
    (6.315, -17.730, -2 / 3),
    (7.60457, -26.602, 0.5),
)


def scaled_cooling(star: Star, base_density: float) -> Array:
    """Rows (start, rate, slope): dT/dt = -rho rate T^slope from `start` on, in solver units."""
    log_start, log_chi, slope = np.array(CURVE).T
    floor, speed = star.wind_temperature * star.teff, star.sound_speed * const.KM
    electrons_per_gram = star.kappa_e / const.SIGMA_THOMSON
    time_unit = star.radius * const.R_SUN / speed
    per_loss = electrons_per_gram**2 * base_density * time_unit / (1.5 * speed**2)
    return np.column_stack([10**log_start / floor, per_loss * 10**log_chi * floor**slope, slope])
