"""Where the files of release 1 lie."""

from pathlib import Path

HERE = Path(__file__).parent
CONFIGS = HERE / "configs"
FOLDER = HERE / "folder"
RESULTS = FOLDER / "results" / "old"


def differences(old, new, place=""):
    """The places at which the tree `new` lacks what `old` holds, or holds something else."""
    if isinstance(old, dict) and isinstance(new, dict):
        lost = [f"{place}/{key} is gone" for key in old if key not in new]
        kept = [key for key in old if key in new]
        return lost + [d for key in kept for d in differences(old[key], new[key], f"{place}/{key}")]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        pairs = enumerate(zip(old, new, strict=True))
        return [d for index, pair in pairs for d in differences(*pair, f"{place}/{index}")]
    return [] if old == new else [f"{place} was {old!r:.60}, and is {new!r:.60}"]
