"""Winds that did not converge, and may do so now that `hydro.max_steps` is higher.

The limit is in no cell's stamp, or raising it would redo the winds that had converged too.
"""

from pathlib import Path

from spotwind.errors import InputError
from spotwind.storage import read_provenance

# The record of a failure takes 7 kB. Going by size spares opening every wind of a large grid.
_LARGEST_RECORD = 32_000


def had_fewer_steps(wind_file: Path, max_steps: int) -> bool:
    """Whether the file records a wind that did not converge within a limit below `max_steps`."""
    try:
        if wind_file.stat().st_size > _LARGEST_RECORD:
            return False
        record = read_provenance(wind_file)
    except (OSError, InputError):
        return False
    return record.status == "not_converged" and record.settings["hydro"]["max_steps"] < max_steps
