"""The formal solution of the transfer equation along rays towards the observer."""

import numpy as np

from spotwind.transfer.field import in_turns
from spotwind.transfer.medium import Gas, Medium
from spotwind.transfer.paths import Paths, paths_to_observer, thin_out
from spotwind.transfer.profile import LineProfile, tabulate_profile
from spotwind.transfer.settings import TransferSettings
from spotwind.transfer.sky import Rays
from spotwind.transfer.threads import in_threads
from spotwind.transfer.tracing import NODE_SIZE, Bundle, Side, Work, trace_bundle
from spotwind.values import Array, Progress

_RAYS_IN_BUNDLE = 24
_FINEST_ON_DISC, _FINEST_BESIDE = 0.005, 0.02  # steps in ln r


class Observer:
    """Traces rays through media, for spectra on one velocity axis."""

    def __init__(self, velocity: Array, settings: TransferSettings) -> None:
        self.velocity = velocity
        self.inclination = settings.inclination
        self.profile = tabulate_profile(velocity, settings)

    def line_flux(
        self, medium: Medium, rays: Rays, azimuths: Array, progress: Progress = None
    ) -> Array:
        """What the line adds to the continuum along these rays: [observer's azimuth, velocity]."""
        flux = np.zeros((azimuths.size, self.velocity.size))
        for part in in_threads(
            lambda few: self._trace(medium, few, azimuths, 1), _split(rays), progress
        ):
            flux += part[0]
        return flux

    def line_brightness(
        self, medium: Medium, rays: Rays, azimuth: float, band: Array, progress: Progress = None
    ) -> Array:
        """For each ray, area x (I - continuum) summed over the pixels with the weights `band`."""

        def brightness(few: Rays) -> Array:
            return self._trace(medium, few, np.array([azimuth]), few.x.size)[:, 0] @ band

        return np.concatenate(list(in_threads(brightness, _split(rays), progress)))

    def _trace(self, medium: Medium, rays: Rays, azimuths: Array, rows: int) -> Array:
        # Rays beside the star carry only faint scattered light, and bear a coarser sampling.
        beside = np.hypot(rays.x, rays.y).min() > 1
        rings = thin_out(medium.rings, _FINEST_BESIDE if beside else _FINEST_ON_DISC)
        paths = paths_to_observer(rays.x, rays.y, self.inclination, rings, medium.max_angle)
        flux = np.zeros((rows, azimuths.size, self.velocity.size), np.float32)
        trace(medium, paths, azimuths, self.profile, rays.area, flux)
        return flux


def trace(
    medium: Medium,
    paths: Paths,
    turned_by: Array,
    profile: LineProfile,
    weight: Array,
    flux: Array,
    comoving: bool = False,
) -> None:
    """Follow the paths, turned round the axis by each angle [rad]; see `trace_bundle`."""
    level = medium.level(paths.position, turned_by)
    inside = _side(medium.inside, paths)
    bundle = Bundle(
        first=paths.first,
        is_lit=paths.from_star,
        distance=paths.distance,
        azimuth=in_turns(paths.azimuth),
        views=in_turns(turned_by),
        level=level,
        outside=_side(medium.outside, paths) if level.max() >= 0 else inside,
        inside=inside,
    )
    nodes = np.zeros(NODE_SIZE * np.diff(paths.first).max(), np.float32)
    work = Work(nodes, np.empty(profile.pixels, np.float32))
    trace_bundle(bundle, profile, comoving, weight.astype(np.float32), work, flux)


def _split(rays: Rays) -> list[Rays]:
    starts = range(0, rays.x.size, _RAYS_IN_BUNDLE)
    return [Rays(*(column[at : at + _RAYS_IN_BUNDLE] for column in rays)) for at in starts]


def _side(gas: Gas, paths: Paths) -> Side:
    projection = np.zeros((paths.radius.size, 4), np.float32)
    for axis, component in enumerate(paths.towards, start=1):
        projection[:, axis] = -component
    if gas.is_map:
        projection[:, 3] *= paths.sine
    where = (paths.radius, paths.colatitude)
    return Side(gas.state.probe(*where), gas.source.probe(*where), projection.ravel())
