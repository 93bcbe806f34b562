"""The star and the observed properties of its smooth wind."""

import math
from typing import Self

from pydantic import Field, model_validator

from spotwind import constants as const
from spotwind.values import Settings


class Star(Settings):
    """Stellar and wind parameters, in solar units, K and km/s."""

    teff: float = Field(gt=0)
    """Effective temperature [K]."""
    luminosity: float = Field(gt=0)
    """Luminosity [Lsun]."""
    radius: float = Field(gt=0)
    """Radius [Rsun]."""
    mass: float = Field(gt=0)
    """Mass [Msun]."""
    v_rot: float = Field(ge=0)
    """Equatorial rotation speed [km/s]."""
    v_inf: float = Field(gt=0)
    """Wind speed at the outer edge of the model [km/s]."""
    mdot: float = Field(gt=0)
    """Mass-loss rate [Msun/yr]."""
    radial_velocity: float = 0.0
    """Heliocentric velocity of the star [km/s]."""
    kappa_e: float = Field(default=0.34, gt=0)
    """Electron-scattering opacity [cm2/g]."""
    mean_molecular_weight: float = Field(default=0.61, gt=0)
    """Mean particle mass of the wind [proton masses]."""
    wind_temperature: float = Field(default=0.8, gt=0)
    """Temperature of the wind [Teff]."""

    @property
    def eddington_factor(self) -> float:
        """Gamma = kappa_e L / (4 pi G M c)."""
        outward = self.kappa_e * self.luminosity * const.L_SUN / (4 * math.pi * const.C_LIGHT)
        return outward / (const.GM_SUN * self.mass)

    @property
    def critical_speed(self) -> float:
        """sqrt(G M (1 - Gamma) / R) [km/s]."""
        effective_gm = const.GM_SUN * self.mass * (1 - self.eddington_factor)
        return math.sqrt(effective_gm / (self.radius * const.R_SUN)) / const.KM

    @property
    def sound_speed(self) -> float:
        """Isothermal sound speed of the wind, sqrt(k T / (mu m_p)) [km/s]."""
        energy = const.K_BOLTZMANN * self.wind_temperature * self.teff
        return math.sqrt(energy / (self.mean_molecular_weight * const.M_PROTON)) / const.KM

    @property
    def scale_height(self) -> float:
        """Pressure scale height at the equator, a^2 / (v_crit^2 - v_rot^2) [R*]."""
        return self.sound_speed**2 / (self.critical_speed**2 - self.v_rot**2)

    @property
    def rotation_period(self) -> float:
        """2 pi R / v_rot [d]; infinite for a star at rest."""
        if self.v_rot == 0:
            return math.inf
        return 2 * math.pi * self.radius * const.R_SUN / (self.v_rot * const.KM) / const.DAY

    @model_validator(mode="after")
    def _is_bound(self) -> Self:
        if self.eddington_factor >= 1:
            raise ValueError(
                f"the Eddington factor Gamma = {self.eddington_factor:.3g} is not below 1, so the "
                "star is unbound: check star.luminosity, star.mass and star.kappa_e"
            )
        if self.v_rot >= self.critical_speed:
            raise ValueError(
                f"star.v_rot = {self.v_rot:g} km/s is at or beyond the critical rotation speed of "
                f"{self.critical_speed:.0f} km/s: check star.v_rot, star.mass and star.radius"
            )
        return self
