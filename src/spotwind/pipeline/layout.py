"""Where the results of a run lie."""

from dataclasses import dataclass
from pathlib import Path

CELL_FILES = {
    "hydro": "wind.h5",
    "transfer": "spectra.h5",
    "subtract": "difference.h5",
    "minima": "minima.csv",
    "score": "score.json",
}


@dataclass(frozen=True)
class Layout:
    """The files under `results/NAME`. A model's `kind` is `cells`, `joint` or `truth`."""

    folder: Path

    def model_file(self, cell: str, step: str, kind: str = "cells") -> Path:
        return Path(f"{self.folder}/{kind}/{cell}/{CELL_FILES[step]}")

    def model_log(self, cell: str, step: str, kind: str = "cells") -> Path:
        return Path(f"{self.folder}/logs/{kind}/{cell}/{step}.log")

    def settings(self, stamp: str) -> Path:
        return self.folder / "settings" / f"{stamp}.json"

    def smooth_wind(self, stamp: str) -> Path:
        """Named by its stamp, so that going back to earlier settings spares their cells."""
        return self.folder / "smooth" / f"{stamp}.h5"

    def stage(self, name: str) -> Path:
        """The cells that the checkpoint `auto`, `refine`, `joint` or `rejoin` has chosen."""
        return self.folder / "stages" / f"{name}.json"

    @property
    def probe(self) -> Path:
        return self.folder / "stages" / "probe.h5"

    @property
    def line(self) -> Path:
        """The fit of the mean profile that the cells take their line from."""
        return self.folder / "stages" / "line.h5"

    @property
    def fitted(self) -> Path:
        """The fitted models, for the figures."""
        return self.folder / "stages" / "fitted.h5"

    @property
    def samples(self) -> Path:
        return self.folder / "samples.csv"

    def observed(self, name: str) -> Path:
        return self.folder / "observed" / name

    @property
    def simulated_spectra(self) -> Path:
        return self.folder / "truth" / "synthetic_campaign.csv"

    @property
    def fit_table(self) -> Path:
        return self.folder / "fit_table.csv"

    @property
    def best_fit(self) -> Path:
        return self.folder / "best_fit.json"

    @property
    def figures(self) -> Path:
        return self.folder / "figures"

    @property
    def report(self) -> Path:
        return self.folder / "report.html"
