"""The stationary wind of a pattern of spots."""

import math
import time
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from spotwind.errors import ConvergenceError
from spotwind.hydro import diagnostics
from spotwind.hydro.agreement import agreed_settings
from spotwind.hydro.cascade import mesh_for, stationary_fields
from spotwind.hydro.cones import on_latitude
from spotwind.hydro.problem import HEAT, MASS, POLAR, SPEED, SPIN
from spotwind.hydro.settings import HydroSettings, memory_mb, require_dimensions
from spotwind.hydro.sphere import stationary_cones
from spotwind.hydro.stationary import Outcome
from spotwind.machine import require_memory
from spotwind.spots import SpotPattern
from spotwind.values import Array, Progress
from spotwind.wind import EquatorialWind, GlobalWind, SmoothWind, Wind, WindDiagnostics

# A 3D wind's contrast, v_r, v_phi and v_theta [km/s] are rounded to these, far below their errors,
# so that its file compresses well.
_ROUNDING = (2.0**-16, 2.0**-9, 2.0**-7, 2.0**-7)


class UnsteadyWind(UserWarning):
    """The wind that is returned is the time mean of a flow that keeps oscillating."""


def _require_result(outcome: Outcome, settings: HydroSettings) -> None:
    if outcome.stationary or outcome.unsteady:
        return
    if not math.isfinite(outcome.residual):
        raise ConvergenceError(
            "the wind does not converge: the flow breaks down, so the spots are too strong or too "
            "narrow for this resolution (check A_sp, Phi_sp and resolution)"
        )
    raise ConvergenceError(
        f"the wind does not converge: it is not stationary within hydro.max_steps = "
        f"{settings.max_steps}. Its residual is {outcome.residual:.2g} at r = "
        f"{outcome.radius:.4g} R*, and hydro.tolerance is {settings.tolerance:g}"
    )


def _in_physical_units(smooth: SmoothWind, pattern: SpotPattern, fields: Array) -> list[Array]:
    """The contrast, v_r and v_phi [ring, azimuth] round the whole circle, from a wedge."""
    sound, radius = smooth.star.sound_speed, smooth.radius[:, None]
    contrast = fields[:, MASS] * (smooth.base_density / (smooth.density[:, None] * radius**2))
    wedges = contrast, fields[:, SPEED] * np.float64(sound), fields[:, SPIN] * (sound / radius)
    return [np.tile(wedge, pattern.symmetry) for wedge in wedges]


def _extremes(smooth: SmoothWind, contrast: Array, v_r: Array) -> dict[str, Any]:
    return {
        "contrast_min": float(contrast.min()),
        "contrast_max": float(contrast.max()),
        "deceleration_kms": max(float((smooth.v_r[:, None] - v_r).max()), 0.0),
        "sobolev_depth_max": float(diagnostics.relative_sobolev_depth(smooth, contrast, v_r).max()),
    }


def _summary(
    smooth: SmoothWind, pattern: SpotPattern, extra: float, outcome: Outcome, **others: Any
) -> WindDiagnostics:
    estimate = diagnostics.extra_mass_loss_estimate(pattern, smooth.alpha)
    summary = WindDiagnostics(
        extra_mass_loss_percent=100 * extra,
        extra_mass_loss_estimate_percent=100 * estimate,
        residual=outcome.residual,
        steps=outcome.steps,
        variation_percent=100 * outcome.variation,
        **others,
    )
    if summary.warning:
        warnings.warn(summary.warning, UnsteadyWind, stacklevel=4)
    return summary


def _azimuth(field: Array) -> Array:
    return np.linspace(0, 2 * np.pi, field.shape[-1], endpoint=False)


def wind_from_fields(
    smooth: SmoothWind, pattern: SpotPattern, fields: Array, outcome: Outcome, seconds: float
) -> EquatorialWind:
    """The whole circle in physical units, from the solver's wedge."""
    contrast, v_r, v_phi = _in_physical_units(smooth, pattern, fields)
    azimuth, extremes, temperature = _azimuth(v_r), _extremes(smooth, contrast, v_r), None
    if fields.shape[1] > HEAT:
        floor = smooth.star.wind_temperature * smooth.star.teff
        temperature = np.tile(fields[:, HEAT] * floor, pattern.symmetry).astype(np.float32)
        extremes["temperature_max"] = float(temperature.max())
    extra = diagnostics.extra_mass_loss(smooth, pattern, azimuth, contrast, v_r)
    summary = _summary(smooth, pattern, extra, outcome, solve_seconds=seconds, **extremes)
    contrast, v_r, v_phi = (values.astype(np.float32) for values in (contrast, v_r, v_phi))
    return EquatorialWind(smooth, pattern, azimuth, contrast, v_r, v_phi, summary, temperature)


def wind_from_cones(
    smooth: SmoothWind, pattern: SpotPattern, cones: list[Array], outcome: Outcome, seconds: float
) -> GlobalWind:
    """The whole sphere in physical units, from the cones of the solver's wedge."""
    assert smooth.cones is not None
    colatitude, radius = smooth.cones.colatitude, smooth.radius[:, None]
    shape = len(radius), len(colatitude), cones[0].shape[2] * pattern.symmetry
    contrast, v_r, v_phi, v_theta = whole = [np.empty(shape, np.float32) for _ in _ROUNDING]
    found = []
    for cone, fields in enumerate(cones):
        own = on_latitude(smooth, cone)
        values = _in_physical_units(own, pattern, fields)
        polar = fields[:, POLAR] * (smooth.star.sound_speed / radius)
        values.append(np.tile(polar, pattern.symmetry))
        found.append(_extremes(own, values[0], values[1]))
        for field, value, unit in zip(whole, values, _ROUNDING, strict=True):
            field[:, cone] = np.rint(value / unit) * unit
    if south := len(colatitude) - len(cones):
        for field in whole:
            field[:, -south:] = field[:, south - 1 :: -1]
        v_theta[:, -south:] *= -1
    extremes = {name: max(each[name] for each in found) for name in found[0]}
    extremes["contrast_min"] = min(each["contrast_min"] for each in found)
    extra = diagnostics.global_extra_mass_loss(smooth, contrast, v_r)
    summary = _summary(smooth, pattern, extra, outcome, solve_seconds=seconds, **extremes)
    return GlobalWind(
        smooth, pattern, colatitude, _azimuth(v_r), contrast, v_r, v_theta, v_phi, summary
    )


def record_of(settings: HydroSettings) -> dict[str, Any]:
    """The settings on which a wind depends; one that converges does not on `max_steps`."""
    return settings.model_dump(exclude={"max_steps"})


def solve_wind(
    smooth: SmoothWind,
    pattern: SpotPattern,
    settings: HydroSettings | None = None,
    progress: Progress = None,
) -> Wind:
    """The stationary wind in the frame of the spots, at the resolution of `smooth`.

    It is an `EquatorialWind`, or with `dimensions: 3` a `GlobalWind`. `delta`, `least_gradient`,
    `base_mach`, `outer_radius`, `dimensions` and `cones` shape the smooth wind, so `settings` must
    give them as `calibrate` had them; without `settings` they are taken from `smooth`.

    A flow that keeps oscillating is given as its time mean, with an `UnsteadyWind` warning and
    `diagnostics.variation_percent`.
    """
    started, settings = time.perf_counter(), agreed_settings(smooth, settings)
    require_dimensions(pattern, settings)
    if smooth.cones is None or settings.dimensions == 2:
        smooth = replace(smooth, cones=None)
        fields, outcome = stationary_fields(smooth, pattern, settings, progress)
        _require_result(outcome, settings)
        flat = wind_from_fields(smooth, pattern, fields, outcome, time.perf_counter() - started)
        return replace(flat, solved_with=record_of(settings))
    mesh = mesh_for(smooth, len(smooth.radius), 1, settings)
    shape = mesh.rings, len(smooth.cones.colatitude), mesh.sectors
    require_memory(
        1e6 * memory_mb(shape),
        f"a 3D wind of {' x '.join(map(str, shape))} cells",
        "choose a coarser resolution or fewer hydro.cones",
    )
    cones, outcome = stationary_cones(smooth, pattern, settings, progress)
    _require_result(outcome, settings)
    wind = wind_from_cones(smooth, pattern, cones, outcome, time.perf_counter() - started)
    return replace(wind, solved_with=record_of(settings))
