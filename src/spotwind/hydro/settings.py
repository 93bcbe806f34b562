"""Settings of the hydrodynamics."""

from typing import Literal

from pydantic import Field

from spotwind.values import Settings

Resolution = Literal["draft", "standard", "paper"]

MESH_SHAPES: dict[str, tuple[int, int]] = {
    "draft": (200, 225),
    "standard": (400, 450),
    "paper": (800, 900),
}


class HydroSettings(Settings):
    """The `hydro` section of a config."""

    spot_profile: Literal["limb_darkened", "uniform", "cap"] = "limb_darkened"
    """A spot's force: Gaussian in azimuth (the first two), or that of a uniform circular `cap`."""
    delta: float = Field(default=0.0, ge=0, le=0.3)
    """CAK ionisation parameter."""
    least_gradient: float = Field(default=1.0, ge=0, le=3)
    """Floor on |dv/dr| in the line force [sound speed / r]; 0 is the plain Sobolev force."""
    base_mach: float = Field(default=0.14, ge=0.01, le=0.7)
    """Speed of the smooth wind at the base [sound speed]; it sets the base density."""
    outer_radius: float = Field(default=30.0, ge=5, le=100)
    """Outer edge of the model [R*]."""
    energy_equation: bool = False
    """Follow the temperature, with radiative cooling and a floor at `star.wind_temperature`."""
    tolerance: float = Field(default=1e-3, ge=1e-5, le=0.1)
    """The residual below which a wind counts as stationary."""
    max_steps: int = Field(default=40_000, gt=0)
    """A wind that is not stationary after so many steps of any ring has not converged."""
