"""What a fit gives."""

from dataclasses import dataclass
from typing import Any

from spotwind.fit.line.result import LineFit
from spotwind.fit.score import Comparison
from spotwind.values import Array


@dataclass(frozen=True)
class FittedModels:
    """The most probable model by each score beside the data, and the fit of the mean profile."""

    comparisons: dict[str, Comparison]
    line: LineFit | None = None


@dataclass(frozen=True)
class FitResult:
    """`summary` is the content of best_fit.json, and `samples` the posterior by each score."""

    summary: dict[str, Any]
    samples: dict[str, dict[str, Array]]
    models: FittedModels

    def sample_table(self) -> tuple[list[str], list[dict[str, Any]]]:
        """The column names and the rows of samples.csv."""
        names = dict.fromkeys(name for samples in self.samples.values() for name in samples)
        rows = [
            {"score": score}
            | {name: float(f"{x:.6g}") for name, x in zip(samples, row, strict=True)}
            for score, samples in self.samples.items()
            for row in zip(*samples.values(), strict=True)
        ]
        return ["score", *names], rows
