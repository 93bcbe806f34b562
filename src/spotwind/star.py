"""The star and the observed properties of its smooth wind."""

import math
import re
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from spotwind import constants as const
from spotwind.values import Array, Settings

TEFF_OF_THE_SUN = 5772.0
_COOLEST = 1000.0
_HEAVIEST = 1000.0
# Published values of L, R and Teff disagree by up to a factor of two.
_LUMINOSITY_WITHIN = 3.0
# Mdot v_inf c / L is below 1 for O and B stars, and some tens at most for Wolf-Rayet stars.
_MOST_SCATTERINGS = 40.0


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
    """Equatorial rotation speed [km/s]. A config may give `v_sin_i` or `rotation_period`."""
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
        return float(eddington_factor(self.kappa_e, self.luminosity, self.mass))

    @property
    def critical_speed(self) -> float:
        """sqrt(G M (1 - Gamma) / R) [km/s]."""
        return float(critical_speed(self.mass, self.radius, self.eddington_factor))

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

    @model_validator(mode="before")
    @classmethod
    def _has_its_true_rotation(cls, data: Any) -> Any:
        for key in data if isinstance(data, Mapping) else ():
            if looks_like_v_sin_i(str(key)):
                raise ValueError(
                    f"{key} is not the equatorial speed: give v_rot or, in a config, star.v_sin_i "
                    "with transfer.inclination"
                )
        return data

    @field_validator("mdot", mode="before")
    @classmethod
    def _is_no_logarithm(cls, mdot: Any) -> Any:
        if isinstance(mdot, int | float) and (slip := looks_like_log_mdot(mdot)):
            raise ValueError(slip)
        return mdot

    @model_validator(mode="after")
    def _can_exist(self, info: ValidationInfo) -> Self:
        # A stored result keeps the star that it was made for, however odd.
        is_stored = bool(info.context and info.context.get("stored"))
        if self.eddington_factor >= 1:
            raise ValueError(
                f"the Eddington factor Gamma = {self.eddington_factor:.3g} is not below 1, so the "
                "star is unbound: check star.luminosity, star.mass and star.kappa_e"
            )
        if not is_stored and (slip := _slip_in_the_star(self) or _slip_in_the_wind(self)):
            raise ValueError(slip)
        if self.v_rot >= self.critical_speed:
            raise ValueError(
                f"star.v_rot = {self.v_rot:g} km/s is at or beyond the critical rotation speed of "
                f"{self.critical_speed:.0f} km/s: check it (or star.v_sin_i and "
                "transfer.inclination), star.mass and star.radius"
            )
        return self


def eddington_factor(
    kappa_e: float, luminosity: Array | float, mass: Array | float
) -> Array | float:
    """Gamma = kappa_e L / (4 pi G M c), from cm2/g and solar units."""
    outward = kappa_e * luminosity * const.L_SUN / (4 * math.pi * const.C_LIGHT)
    return outward / (const.GM_SUN * mass)


def critical_speed(
    mass: Array | float, radius: Array | float, gamma: Array | float
) -> Array | float:
    """sqrt(G M (1 - Gamma) / R) [km/s], from solar units."""
    effective_gm = const.GM_SUN * mass * (1 - gamma)
    return np.sqrt(effective_gm / (radius * const.R_SUN)) / const.KM


def looks_like_v_sin_i(key: str) -> bool:
    return re.sub(r"[\W_]|rot|eq", "", key.lower()) in ("vsini", "vesini")


def looks_like_log_mdot(mdot: float) -> str | None:
    """What to write instead, if it does."""
    if -15 < mdot < -2:
        return f"{mdot:g} looks like log Mdot: write {10**mdot:.2g} [Msun/yr]"
    return None


def _slip_in_the_star(star: Star) -> str | None:
    """What is wrong if L is far from 4 pi R^2 sigma Teff^4."""
    if star.teff < _COOLEST:
        kind, meant = ("log Teff", 10**star.teff) if star.teff < 6 else ("kK", 1000 * star.teff)
        return f"star.teff = {star.teff:g} is in K, and looks like {kind}: write {meant:.0f}"
    expected = star.radius * star.radius * (min(star.teff, 1e9) / TEFF_OF_THE_SUN) ** 4

    def agrees(luminosity: float) -> bool:
        return expected / _LUMINOSITY_WITHIN < luminosity < expected * _LUMINOSITY_WITHIN

    if agrees(star.luminosity):
        return None
    advice = "check all three, which are in Lsun, Rsun and K"
    if star.luminosity < 8 and agrees(10**star.luminosity):
        advice = f"it looks like log L, so write {10**star.luminosity:.3g}"
    return (
        f"star.luminosity = {star.luminosity:g} Lsun, but star.radius and star.teff give "
        f"{expected:.3g}: {advice}"
    )


def _slip_in_the_wind(star: Star) -> str | None:
    """What is wrong if a speed is absurd, or the wind has far more momentum than the light."""
    for name, fastest in (("v_inf", 30_000), ("radial_velocity", 3000)):
        if abs(speed := getattr(star, name)) > fastest:
            return f"star.{name} = {speed:g} is in km/s, and looks like m/s or cm/s"
    if star.mass > _HEAVIEST:
        return f"star.mass = {star.mass:g} is in Msun, and no star is so heavy"
    momentum = star.mdot * const.M_SUN / const.YEAR * star.v_inf * const.KM
    ratio = momentum * const.C_LIGHT / (star.luminosity * const.L_SUN)
    if ratio <= _MOST_SCATTERINGS:
        return None
    advice = "check it and star.v_inf"
    if ratio * 1e-6 < _MOST_SCATTERINGS and star.mdot > 1e-3:
        advice = f"if it is in millionths, write {star.mdot * 1e-6:.3g}"
    return (
        f"star.mdot = {star.mdot:g} Msun/yr gives the wind {ratio:.3g} times the momentum of the "
        f"star's light, L / c: {advice}"
    )
