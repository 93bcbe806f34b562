"""The finished cells of the paper at one resolution."""

from typing import Any, TypeVar

from spotwind.analysis.campaign import Campaign
from spotwind.cells import Cell
from spotwind.paper import layout
from spotwind.spectra import DifferenceSpectrum, DynamicSpectrum
from spotwind.storage import FailedResult, load
from spotwind.wind import EquatorialWind, WindDiagnostics

Value = TypeVar("Value")


class Results:
    """Each method raises `FailedResult`, with the name of the cell, if that failed."""

    def __init__(self, resolution: str) -> None:
        self.resolution = resolution

    def wind(self, cell: Cell) -> EquatorialWind:
        return self._load(cell, "hydro", EquatorialWind)

    def diagnostics(self, cell: Cell) -> WindDiagnostics:
        return self._load(cell, "hydro", WindDiagnostics, part="diagnostics")

    def spectrum(self, cell: Cell) -> DynamicSpectrum:
        return self._load(cell, "transfer", DynamicSpectrum)

    def difference(self, cell: Cell, inclination: int = 90) -> DifferenceSpectrum:
        return self._load(cell, "subtract", DifferenceSpectrum, inclination)

    def score(self, cell: Cell) -> dict[str, Any]:
        return self._load(cell, "score", dict)

    def campaign(self) -> Campaign:
        return load(layout.cells(self.resolution).observed("campaign.h5"), Campaign)

    def _load(
        self, cell: Cell, step: str, kind: type[Value], inclination: int = 90, part: str = "/"
    ) -> Value:
        path = layout.cells(self.resolution, inclination).model_file(cell.name, step)
        try:
            return load(path, kind, part=part)
        except FailedResult as failure:
            reason = f"{cell.name} failed at {self.resolution} resolution: {failure}"
            raise FailedResult(failure.status, reason) from failure
