"""Settings of the hydrodynamics."""

from typing import Literal

from pydantic import Field

from spotwind.values import Settings

Resolution = Literal["draft", "standard", "paper"]


class HydroSettings(Settings):
    """The `hydro` section of a config."""

    spot_profile: Literal["limb_darkened", "uniform"] = "limb_darkened"
    """How the brightness of a spot falls from its centre to its rim."""
    delta: float = Field(default=0.0, ge=0, le=0.3)
    """CAK ionisation parameter."""
    tolerance: float = Field(default=1e-4, gt=0, le=0.1)
    """The residual below which a wind counts as stationary."""
    max_steps: int = Field(default=100_000, gt=0)
    """A wind that is not stationary after so many steps of any ring has not converged."""
