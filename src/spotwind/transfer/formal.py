"""The formal solution of the transfer equation along rays towards the observer."""

import numpy as np

from spotwind.transfer.field import in_turns
from spotwind.transfer.medium import Gas, Medium
from spotwind.transfer.paths import Paths, follow_rays
from spotwind.transfer.profile import tabulate_profile
from spotwind.transfer.settings import TransferSettings
from spotwind.transfer.sky import Rays
from spotwind.transfer.threads import Progress, in_threads
from spotwind.transfer.tracing import NODE_SIZE, Bundle, Side, trace_bundle
from spotwind.values import Array

_RAYS_IN_BUNDLE = 24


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
        rings = medium.inside.state.radius
        paths = follow_rays(rays.x, rays.y, self.inclination, rings, medium.max_angle)
        level = medium.level(paths.position, azimuths)
        inside = _side(medium.inside, paths)
        bundle = Bundle(
            first=paths.first,
            from_star=paths.from_star,
            area=rays.area.astype(np.float32),
            distance=paths.distance,
            azimuth=in_turns(paths.azimuth),
            views=in_turns(azimuths),
            level=level,
            outside=_side(medium.outside, paths) if level.max() >= 0 else inside,
            inside=inside,
        )
        nodes = np.zeros(NODE_SIZE * np.diff(paths.first).max(), np.float32)
        flux = np.zeros((rows, azimuths.size, self.velocity.size), np.float32)
        trace_bundle(bundle, self.profile, nodes, np.empty(self.profile.pixels, np.float32), flux)
        return flux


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
