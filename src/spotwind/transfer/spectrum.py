"""P Cygni profiles of a structured wind as it turns."""

import math
from collections.abc import Sequence

import numpy as np

from spotwind.errors import InputError
from spotwind.spectra import DynamicSpectrum
from spotwind.transfer.formal import Observer
from spotwind.transfer.machine import require_memory
from spotwind.transfer.model import Slab, Sphere, Wind3D, in_three_dimensions
from spotwind.transfer.profile import velocity_axis
from spotwind.transfer.results import LineProfiles
from spotwind.transfer.settings import TransferSettings
from spotwind.transfer.sky import Rays, lay_rays
from spotwind.transfer.source import illuminate
from spotwind.values import Array, Progress
from spotwind.wind import EquatorialWind

_FEWEST_PHASES, _MOST_PHASES = 180, 1440
_BYTES_FOR_A_PIXEL = 48
_DEFAULTS = TransferSettings()


def dynamic_spectrum(
    wind: EquatorialWind | Wind3D,
    settings: TransferSettings = _DEFAULTS,
    progress: Progress = None,
) -> DynamicSpectrum:
    """The profiles over one turn of the pattern. Those that repeat are computed once."""
    wind = in_three_dimensions(wind, settings)
    wanted = min(max(wind.period / settings.time_step, _FEWEST_PHASES), _MOST_PHASES)
    distinct = math.ceil(wanted / wind.symmetry)
    phases = np.arange(distinct * wind.symmetry) / (distinct * wind.symmetry)
    profiles = line_profiles(wind, phases[:distinct], settings, progress)
    return DynamicSpectrum(
        pattern=wind.pattern,
        period=wind.period,
        facing_times=np.array(wind.facing_times, dtype=float),
        time=phases * wind.period,
        velocity=profiles.velocity,
        flux=np.tile(profiles.flux, (wind.symmetry, 1)),
        smooth_flux=profiles.smooth_flux,
    )


def line_profiles(
    wind: EquatorialWind | Wind3D,
    phases: Sequence[float] | Array,
    settings: TransferSettings = _DEFAULTS,
    progress: Progress = None,
) -> LineProfiles:
    """The profiles at chosen phases [turns since longitude 0 faced the observer].

    The smooth wind's profile is computed once, over the whole sky. To it comes, for each phase, the
    difference that the structure makes along the rays that can meet it.
    """
    phase = np.array(phases, dtype=float, ndmin=1)
    if phase.ndim != 1 or not phase.size or not np.isfinite(phase).all():
        raise InputError("phases must be a list of one or more finite numbers")
    wind = in_three_dimensions(wind, settings)
    observer = Observer(velocity_axis(wind.top_speed, settings), settings)
    require_memory(
        _BYTES_FOR_A_PIXEL * phase.size * observer.velocity.size,
        f"a spectrum of {phase.size} phases and {observer.velocity.size} velocities",
        "raise transfer.velocity_step or transfer.time_step",
    )
    media, progress = illuminate(wind, settings, progress)
    once = np.zeros(1)
    rays = lay_rays(wind.smooth.radius[-1], settings.inclination, settings.ray_spacing)
    smooth_flux = 1 + observer.line_flux(media.smooth, rays, once)[0]
    difference: Array = np.zeros((phase.size, 1))
    if wind.structure is not None:
        rays = _rays_for_structure(wind, settings, media.confined)
        azimuths = wind.observer_azimuth(phase)
        difference = observer.line_flux(media.structured, rays, azimuths, progress)
        # Rays meet a slab at the same nodes from every azimuth, but not so a sphere.
        is_sphere = isinstance(wind.region, Sphere)
        difference -= observer.line_flux(media.reference, rays, azimuths if is_sphere else once)
    elif progress:
        progress(1.0)
    return LineProfiles(phase, observer.velocity, smooth_flux + difference, smooth_flux)


def _rays_for_structure(wind: Wind3D, settings: TransferSettings, confined: bool) -> Rays:
    """The rays that can meet the region at some phase if `confined`, else the whole sky."""
    outer_radius, spacing, region = wind.smooth.radius[-1], settings.ray_spacing, wind.region
    if isinstance(region, Sphere):
        if confined:
            outer_radius = min(outer_radius, region.centre + region.radius)
        spacing = min(spacing, max(region.radius / 10, spacing / 4))
        region = Slab(region.radius)
    mirrored = (wind.structure or wind.smooth).is_mirrored
    return lay_rays(outer_radius, settings.inclination, spacing, region, mirrored, not confined)
