"""Lifting the lock that a killed Snakemake leaves behind, when it is certain to be dead.

Each run holds a file lock on a marker of its own, which the system lets go when the run dies.
"""

import atexit
import fcntl
import os
import socket
from contextlib import suppress
from pathlib import Path

_MARKERS = Path(".snakemake", "spotwind", "runs")
_SNAKEMAKE_LOCKS = Path(".snakemake", "locks")


def join_working_folder() -> None:
    """Unlock the folder if only killed runs have locked it, then mark this run as alive."""
    with suppress(OSError):
        markers = list(_MARKERS.glob("*"))
        if markers and all(map(_is_dead, markers)):
            for path in (*_SNAKEMAKE_LOCKS.glob("*.lock"), *markers):
                path.unlink(missing_ok=True)
        _MARKERS.mkdir(parents=True, exist_ok=True)
        own = (_MARKERS / f"{os.getpid()}@{socket.gethostname()}").absolute()
        atexit.register(own.unlink, missing_ok=True)
        fcntl.flock(os.open(own, os.O_WRONLY | os.O_CREAT, 0o666), fcntl.LOCK_EX | fcntl.LOCK_NB)


def _is_dead(marker: Path) -> bool:
    # File locks do not always reach across hosts, so a run on another host counts as alive.
    if marker.name.partition("@")[2] != socket.gethostname():
        return False
    try:
        with marker.open("a") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True
