"""What became of each file that was offered."""

from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True)
class FileNote:
    """Why a file, or one spectrum in it, was skipped or flagged."""

    file: str
    reason: str


@dataclass(frozen=True)
class ReadingReport:
    """The account of a series: `flagged` spectra are in it and `skipped` ones are not.

    `continuum` holds the windows that normalised it [Angstrom, star's frame].
    """

    used: tuple[str, ...] = ()
    skipped: tuple[FileNote, ...] = ()
    flagged: tuple[FileNote, ...] = ()
    warnings: tuple[str, ...] = ()
    target: str | None = None
    continuum: tuple[tuple[float, float], ...] = ()

    def summary(self) -> dict[str, Any]:
        """The entries of `summary.json`."""
        return {
            "target": self.target,
            "files": list(self.used),
            "skipped": [asdict(note) for note in self.skipped],
            "flagged": [asdict(note) for note in self.flagged],
            "warnings": list(self.warnings),
            "continuum_angstrom": [[round(edge, 2) for edge in pair] for pair in self.continuum],
        }
