"""The HDF5 layout in which a user gives a wind; docs/transfer.md describes it."""

import math
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from spotwind.errors import InputError
from spotwind.machine import require_memory
from spotwind.star import Star
from spotwind.transfer.model import Wind3D

_UNITS = {
    "radius": "R*",
    "colatitude": "rad",
    "azimuth": "rad",
    "density": None,
    "smooth_density": None,
    "opacity": "km/s/R*",
    "v_r": "km/s",
    "v_theta": "km/s",
    "v_phi": "km/s",
    "smooth_v_r": "km/s",
    "smooth_v_phi": "km/s",
    "period": "d",
}
_REQUIRED = ("radius", "colatitude", "azimuth", "v_r")
_BYTES_FOR_A_CELL = 250  # mirrored, packed and with a source function


def is_wind_file(path: Path | str) -> bool:
    """Whether a file is meant to be in this layout, and is not a result of spotwind's own."""
    try:
        with Path(path).open("rb") as stream, h5py.File(stream, "r") as file:
            return "radius" in file or "settings" not in file.attrs
    except OSError:
        return True


def read_wind(path: Path | str, star: Star | None = None) -> Wind3D:
    """The wind in a user's file. H-alpha takes Mdot, Teff and the radius from `star`."""
    # Imported here because its fit needs scipy, which a parameterised wind can do without.
    from spotwind.transfer.own_wind import wind_from_arrays

    if not Path(path).is_file():
        raise InputError(f"the wind file {path} does not exist")
    try:
        with Path(path).open("rb") as stream, h5py.File(stream, "r") as file:
            return wind_from_arrays(**_contents(file), star=star)
    except OSError as error:
        raise InputError(f"{path} is not an HDF5 file, or is truncated") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _contents(file: h5py.File) -> dict[str, Any]:
    names = [name for name in file if isinstance(file.get(name), h5py.Dataset)]
    if missing := [name for name in _REQUIRED if name not in names]:
        raise InputError(f"it lacks the dataset {' and '.join(missing)}")
    # A misspelt v_phi would otherwise pass for a wind without rotation.
    if unknown := [name for name in names if name not in _UNITS]:
        raise InputError(
            f"the dataset {unknown[0]} is none of {', '.join(_UNITS)}; keep other data in a group"
        )
    cells = max(math.prod(file[name].shape or ()) for name in names)
    require_memory(cells * _BYTES_FOR_A_CELL, f"a wind of {cells} cells", "use a coarser mesh")
    for name in names:
        stated = file[name].attrs.get("unit", file[name].attrs.get("units", _UNITS[name]))
        stated = stated.decode(errors="replace") if isinstance(stated, bytes) else str(stated)
        if _UNITS[name] not in (None, stated.replace(" ", "")):
            raise InputError(
                f"{name} says that its unit is {stated}, but it must be {_UNITS[name]}"
            )
    contents = {name: file[name][()] for name in names}
    period = np.asarray(contents.get("period", file.attrs.get("period", 1.0)))
    if period.size != 1 or period.dtype.kind not in "fiu":
        raise InputError("period must be one number, in days")
    return contents | {"period": float(period.item())}
