"""`spotwind init`."""

import shutil
from pathlib import Path
from typing import Annotated

import typer

from spotwind.errors import InputError
from spotwind.pipeline.bundle import BUNDLE

PROFILES = ("local", "slurm")


def init(folder: Annotated[Path, typer.Argument(metavar="DIR")]) -> None:
    """Make a working folder with a Snakefile, profiles, the demo and a config for your star."""
    copied = [
        path.relative_to(BUNDLE)
        for name in ("config", "profiles")
        for path in sorted((BUNDLE / name).rglob("*"))
        if path.is_file()
    ]
    for name in (*map(Path, ("Snakefile", *PROFILES)), *copied):
        if (folder / name).exists() or (folder / name).is_symlink():
            raise InputError(f"{folder / name} exists already, and init overwrites nothing")
    for name in copied:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(BUNDLE / name, folder / name)
    # The rules stay in the package, so that an upgrade cannot part them from the code they call.
    snakefile = (BUNDLE / "Snakefile").read_text().replace('"workflow/main.smk"', "RULES")
    (folder / "Snakefile").write_text(
        f"from spotwind.pipeline.bundle import RULES\n\n\n{snakefile}"
    )
    # A bare `--profile local` does not look in profiles/.
    for profile in PROFILES:
        (folder / profile).symlink_to(Path("profiles", profile))
    typer.echo(
        f"Made {folder}. There, put your spectra in spectra/, edit config/my_star.yaml, and run:\n"
        "  spotwind run config/my_star.yaml\n"
        "For the demo of config/config.yaml, run: snakemake --profile local"
    )
