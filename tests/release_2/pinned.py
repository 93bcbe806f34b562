"""Where the files of release 2 lie."""

from pathlib import Path

HERE = Path(__file__).parent
CONFIGS = HERE / "configs"
FOLDER = HERE / "folder"
RESULTS = FOLDER / "results"
CELL = "cells/n1_v0.4_A0.3_Phi42"


def kept(*endings):
    """The result files with these endings, by their paths within `results/`."""
    paths = (path for path in RESULTS.rglob("*") if path.suffix in endings)
    return sorted(path.relative_to(RESULTS).as_posix() for path in paths)
