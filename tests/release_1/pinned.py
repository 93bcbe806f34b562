"""Where the files of release 1 lie."""

from pathlib import Path

HERE = Path(__file__).parent
CONFIGS = HERE / "configs"
FOLDER = HERE / "folder"
RESULTS = FOLDER / "results" / "old"
