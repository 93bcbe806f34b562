"""Transfer through one piece of a ray, with the Gaussian profile integrated exactly.

Along a piece the velocity runs linearly from v0 to v1. With C the cumulative Gaussian and N the
column of opacity, the optical depth at the velocity v of the spectrum is

    tau(v) = N (C(v - v0) - C(v - v1)) / (v1 - v0)

however wide the piece is against the line. C comes from a table: velocities are rounded to ticks
of under a hundredth of the line's width, and one row of the table serves a run of pixels.
"""

import math
from typing import NamedTuple

import numpy as np

from spotwind.jit import kernel
from spotwind.transfer.attenuation import escape_probability
from spotwind.transfer.settings import TransferSettings
from spotwind.transfer.simd import LANES, load, store
from spotwind.values import Array

_WINGS = 3.5  # Doppler widths, beyond which 4e-7 of the profile is left on either side
_TICKS_IN_WIDTH = 200


class LineProfile(NamedTuple):
    """The table of C, and the lines that share it. A pixel has 2^bits ticks."""

    table: Array
    row_length: int
    reach: int
    bits: int
    tick: float
    pixels: int
    origins: Array
    strengths: Array


def velocity_axis(top_speed: float, settings: TransferSettings) -> Array:
    """Multiples of the velocity step that reach the continuum on both sides [km/s]."""
    step = settings.velocity_step
    edge = top_speed + _WINGS * settings.doppler_width + step
    last = math.ceil((edge + settings.line_offsets[-1]) / step)
    return step * np.arange(-math.ceil(edge / step), last + 1)


def tabulate_profile(velocity: Array, settings: TransferSettings) -> LineProfile:
    """For a spectrum on the evenly spaced `velocity`."""
    step, width = settings.velocity_step, settings.doppler_width
    bits = max(math.ceil(math.log2(_TICKS_IN_WIDTH * step / width)), 0)
    reach, tick = math.ceil(_WINGS * width / step), step / 2**bits
    pixel = np.arange(-reach - LANES, reach + LANES + 2)
    offset = (pixel * step - tick * np.arange(2**bits)[:, None]) / width
    table = (1 + np.vectorize(math.erf)(offset) / math.erf(_WINGS)) / 2
    return LineProfile(
        table=np.clip(table, 0, 1).astype(np.float32).ravel(),
        row_length=pixel.size,
        reach=reach,
        bits=bits,
        tick=tick,
        pixels=LANES * math.ceil(velocity.size / LANES),
        origins=(np.array(settings.line_offsets) - velocity[0]) / tick,
        strengths=np.array(settings.line_strengths),
    )


@kernel(_nrt=False, forceinline=True)
def cross_piece(
    profile: LineProfile, tick_0: int, tick_1: int, column: float, source: float, intensity: Array
) -> None:
    """I += (S - I) (1 - exp(-tau)) at every pixel that the piece reaches."""
    low = min(tick_0, tick_1)
    high = max(tick_0, tick_1, low + 1)
    scale = np.float32(column) / (np.float32(high - low) * np.float32(profile.tick))
    within = (1 << profile.bits) - 1
    low_row, high_row = (low & within) * profile.row_length, (high & within) * profile.row_length
    low_pixel, high_pixel = low >> profile.bits, high >> profile.bits
    centre, last = profile.reach + LANES, profile.row_length - LANES
    pixel = max(low_pixel - profile.reach + 1, 0) & -LANES
    end = min(high_pixel + profile.reach + 1, profile.pixels)
    while pixel < end:
        passed = load(profile.table, low_row + min(pixel - low_pixel + centre, last))
        ahead = load(profile.table, high_row + max(pixel - high_pixel + centre, 0))
        depth = scale * (passed - ahead)
        before = load(intensity, pixel)
        store(intensity, pixel, before + (source - before) * depth * escape_probability(depth))
        pixel += LANES
