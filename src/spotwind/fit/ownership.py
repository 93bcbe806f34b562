"""Which spot is behind which part of the data."""

from typing import NamedTuple

import numpy as np

from spotwind.analysis.campaign import Indices
from spotwind.analysis.recurrence import crossing_time, main_tracks
from spotwind.fit.observer import Observer

# A spot keeps a velocity for this share of the recurrence time after its DAC has passed it.
WAKE = 0.3


class Ownership(NamedTuple):
    """The spot, counted from 0, of each minimum and of each pixel before and after treatment.

    Spot 0 makes the DAC that is born nearest in time to the first spectrum, at `first_birth` [d].
    """

    minima: Indices
    raw_pixels: Indices
    pixels: Indices
    first_birth: float


def share_out(observer: Observer, recurrence: float, n_spots: int) -> Ownership:
    """Divide the data between the spots, along the observed tracks.

    A DAC marks the upstream edge of its spot's wake: at each velocity a spot rules from the time
    that the previous DAC has gone by until its own has. Only the data decide, so that all cells
    with one recurrence time are scored on the same pixels.
    """
    minima, start = observer.campaign.minima, observer.campaign.times[0]
    tracks = minima.tracks()
    # Without tracks the campaign is cut in time alone.
    crossing, birth = np.zeros(len(observer.raw_velocity)), 0.0
    if tracks:
        reference = (main_tracks(minima) or [max(tracks, key=len)])[0]
        crossing = crossing_time(reference, observer.raw_velocity) - start
        birth = float(reference.time[0] - start)
    passed = round(birth / recurrence)
    cycles = (observer.time[:, None] - crossing) / recurrence + passed
    raw_pixels = np.ceil(cycles - WAKE).astype(int) % n_spots
    owner = np.zeros(len(minima), dtype=int)
    for track in tracks:
        lag = track.time - start - np.interp(track.velocity, observer.raw_velocity, crossing)
        owner[minima.dac == track.dac[0]] = round(np.median(lag) / recurrence + passed) % n_spots
    pixels = raw_pixels[:, np.searchsorted(observer.raw_velocity, observer.velocity)]
    return Ownership(owner, raw_pixels, pixels, birth - passed * recurrence)
