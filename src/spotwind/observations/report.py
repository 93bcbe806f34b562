"""What became of each file that was offered."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, Self

from spotwind.observations.exposure import Exposure, Finding, Sources


@dataclass(frozen=True)
class FileNote:
    """Why a file, or one spectrum in it, was skipped or flagged."""

    file: str
    reason: str


@dataclass(frozen=True)
class FileReading:
    """How a file was understood, and how many of its pixels near the line each rule masked."""

    file: str
    n_spectra: int
    sources: Sources
    time: Finding
    medium: Finding
    frame: Finding
    zero_point_kms: float
    masked_pixels: dict[str, int]

    @classmethod
    def of(cls, exposures: Sequence[Exposure]) -> Self:
        """From the settled spectra of one file."""
        first = exposures[0]
        assert first.medium and first.frame
        masked = sum((exposure.pixels.counts() for exposure in exposures), Counter[str]())
        findings = first.clock, first.medium, first.frame
        return cls(first.file, len(exposures), first.sources, *findings, first.offset, dict(masked))


@dataclass(frozen=True)
class ReadingReport:
    """The account of a series: `flagged` spectra are in it and `skipped` ones are not.

    `continuum` holds the windows that normalised it [Angstrom, star's frame]. `readings` has an
    entry for each file in `used`.
    """

    used: tuple[str, ...] = ()
    skipped: tuple[FileNote, ...] = ()
    flagged: tuple[FileNote, ...] = ()
    warnings: tuple[str, ...] = ()
    target: str | None = None
    continuum: tuple[tuple[float, float], ...] = ()
    readings: tuple[FileReading, ...] = ()

    @property
    def masked_pixels(self) -> dict[str, int]:
        """How many pixels each rule masked, in all files."""
        return dict(sum((Counter(each.masked_pixels) for each in self.readings), Counter[str]()))

    def summary(self) -> dict[str, Any]:
        """The entries of `summary.json`."""
        return {
            "target": self.target,
            "files": list(self.used),
            "skipped": [asdict(note) for note in self.skipped],
            "flagged": [asdict(note) for note in self.flagged],
            "warnings": list(self.warnings),
            "continuum_angstrom": [[round(edge, 2) for edge in pair] for pair in self.continuum],
            "masked_pixels": self.masked_pixels,
            "readings": [asdict(reading) for reading in self.readings],
        }
