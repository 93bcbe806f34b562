"""Settings of the fit."""

from typing import Literal

from pydantic import Field, field_validator

from spotwind.values import Settings

Method = Literal["minima", "image"]


class FitSettings(Settings):
    """The `fit` section of a config."""

    rank_by: Method = "minima"
    """The score that orders the fit table: sigma of the minima, or chi-square of the image."""
    time_window: tuple[float, float] | None = None
    """Score only the data between these times [d after the first spectrum]."""
    v_inf_error: float = Field(default=0.05, ge=0, le=0.1)
    """Relative error of star.v_inf: a model's velocities are scaled to fit, with this prior."""
    least_gradient_factor: float = Field(default=2.0, ge=1, le=3)
    """hydro.least_gradient is known to this factor, which enters the estimates; 1 fixes it."""
    refine: bool = False
    """Add a finer set of cells around the best fit, and fit again."""

    @field_validator("time_window")
    @classmethod
    def _rises(cls, window: tuple[float, float] | None) -> tuple[float, float] | None:
        if window is not None and window[0] >= window[1]:
            raise ValueError("time_window must be [start, end] in days after the first spectrum")
        return window
