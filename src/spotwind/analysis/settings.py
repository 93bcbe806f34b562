"""Settings of the search for DACs, and of simulated campaigns."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field, field_serializer, field_validator, model_validator

from spotwind.errors import InputError
from spotwind.star import Star
from spotwind.values import Settings

# H-alpha forms, and varies, in gas that is slower than about this [v_inf].
_INNER_WIND = 0.25


def centred_window(star: Star) -> tuple[float, float]:
    """The default window of a recombination line, which varies in both wings [km/s]."""
    reach = round(_INNER_WIND * star.v_inf + star.v_rot)
    return -reach, reach


def with_one_window(section: Any) -> Any:
    """An `observations` section with `window` under its first name, `dac_window`."""
    if not isinstance(section, Mapping) or "window" not in section:
        return section
    if section.get("dac_window") is not None:
        raise InputError("observations.window is a second name of dac_window: give only one")
    return {key: x for key, x in section.items() if key != "window"} | {
        "dac_window": section["window"]
    }


class AnalysisSettings(Settings):
    """The keys of the `observations` section that say how DACs are looked for."""

    dac_window: tuple[float, float] | None = None
    """Where DACs are tracked and the image is fitted [km/s, star's frame]; also called `window`.
    By default -1.1 to -0.6 v_inf, and in H-alpha 0.25 v_inf + v_rot to either side of the line.
    `auto` takes the part of the blue trough that varies; in H-alpha, the default."""
    window_is_auto: bool = Field(default=False, exclude=True, repr=False)
    """Whether `dac_window` was given as `auto`: it is then None, as no window is known yet."""
    mirror: float | Literal["auto", "off"] = "off"
    """The axis about which modulations are mirrored away [km/s], or `auto`, or `off`."""
    significance: float = Field(default=3.0, ge=2, le=100)
    """How many standard errors deep a dip must be to count towards a track."""

    @model_validator(mode="before")
    @classmethod
    def _takes_window(cls, section: Any) -> Any:
        section = with_one_window(section)
        if not isinstance(section, Mapping) or not isinstance(
            word := section.get("dac_window"), str
        ):
            return section
        if word.strip().lower() != "auto":
            raise ValueError(
                f"dac_window must be auto or a list such as [-1600, -1000], not {word!r:.60}"
            )
        return {**section, "dac_window": None, "window_is_auto": True}

    @field_serializer("dac_window")
    def _as_it_was_given(self, window: tuple[float, float] | None) -> Any:
        return window or ("auto" if self.window_is_auto else None)

    @field_validator("dac_window")
    @classmethod
    def _lies_in_the_wind(cls, window: tuple[float, float] | None) -> tuple[float, float] | None:
        if window is None:
            return None
        blue, red = sorted(window)
        if blue == red or blue >= 0:
            raise ValueError(
                "dac_window must be two different velocities in km/s, negative towards the "
                "observer, such as [-1600, -1000] or, for H-alpha, [-400, 400]"
            )
        return blue, red

    @field_validator("mirror", mode="before")
    @classmethod
    def _is_an_axis(cls, mirror: Any) -> Any:
        # YAML reads a bare `off` as false.
        if mirror is False or mirror is None:
            return "off"
        if mirror in ("auto", "off"):
            return mirror
        try:
            if float(mirror) < 0:
                return float(mirror)
        except (TypeError, ValueError):
            pass
        raise ValueError("mirror must be a negative velocity in km/s, such as -930, auto or off")


class SimulatedPhotometry(Settings):
    """How a synthetic light curve is taken, in the band of `observations.photometry`."""

    cadence: float = Field(default=0.02, ge=1e-3)
    """Time between points [d]; they span the campaign."""
    error_mmag: float = Field(default=1.0, gt=0, le=100)
    """Standard error of a point [mmag]."""


class CampaignSettings(Settings):
    """How a synthetic campaign observes a model. The defaults resemble a long IUE run."""

    n_spectra: int = Field(default=145, ge=2, le=20_000)
    """Number of spectra."""
    duration: float = Field(default=15.5, gt=0)
    """Time from the first spectrum to the last [d]."""
    start: float = Field(default=0.0, ge=-20_000, le=20_000)
    """The time of the first spectrum, for lines that are observed in different seasons [d]."""
    facing_time: float = 0.5
    """When longitude 0 faces the observer [d]; without `start`, after the first spectrum."""
    gap_fraction: float = Field(default=0.08, ge=0, le=0.8)
    """Fraction of the duration that is lost in three gaps."""
    signal_to_noise: float = Field(default=25.0, gt=0)
    """Signal-to-noise ratio of a continuum pixel."""
    resolving_power: float = Field(default=10_000.0, ge=1000, le=300_000)
    """Wavelength over the FWHM of the instrument's profile, which three pixels sample."""
    modulation_depth: float = Field(default=0.0, ge=0, lt=1)
    """Relative amplitude of bow-shaped modulations; 0 for none."""
    modulation_period: float = Field(default=1.2, gt=0)
    """Period of the modulations [d]."""
    modulation_axis: float = Field(default=-930.0, lt=0)
    """Velocity about which the modulations are symmetric [km/s]."""
    seed: int = Field(default=0, ge=0)
    """Seed of the times and the noise."""
    photometry: SimulatedPhotometry | None = None
    """A light curve beside the spectra; `true` takes the defaults."""

    @field_validator("photometry", mode="before")
    @classmethod
    def _is_switched(cls, given: Any) -> Any:
        word = str(given).lower()
        return {} if word in ("true", "on") else None if word in ("false", "off") else given
