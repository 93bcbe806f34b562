"""What the transfer gives beside a dynamic spectrum."""

from dataclasses import dataclass

from spotwind.values import Array, quantity


@dataclass(frozen=True)
class LineProfiles:
    """Profiles at chosen phases, normalised to the continuum; `flux` is indexed [phase, velocity].

    Phase 0 is when longitude 0 faces the observer. `velocity` is negative towards the observer.
    """

    phase: Array = quantity("turns")
    velocity: Array = quantity("km/s")
    flux: Array = quantity("")
    smooth_flux: Array = quantity("")


@dataclass(frozen=True)
class WindImage:
    """The intensity averaged over `velocity_range`, in units of the star's; indexed [y, x].

    y points along the projected rotation axis, and x to the side that rotates away from the
    observer. Multiplied by the width of the range, this is the frequency-integrated intensity.
    """

    x: Array = quantity("R*")
    y: Array = quantity("R*")
    intensity: Array = quantity("")
    velocity_range: tuple[float, float] = quantity("km/s")
    inclination: float = quantity("deg")
    phase: float = quantity("turns")
