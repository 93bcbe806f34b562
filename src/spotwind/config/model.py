"""The sections of a config, and the checks that span several of them."""

import re
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from spotwind.analysis.settings import CampaignSettings
from spotwind.cells import Cell
from spotwind.config.grid import MOST_CELLS, GridBlock
from spotwind.config.rotation import with_true_rotation
from spotwind.config.transfer import TransferSection, TrueLine
from spotwind.errors import InputError
from spotwind.figures.settings import FigureSettings
from spotwind.fit.settings import FitSettings
from spotwind.hydro.settings import HydroSettings, Resolution
from spotwind.observations.settings import ObservationSettings
from spotwind.paper.settings import PaperSettings
from spotwind.spots import SpotPattern
from spotwind.star import Star
from spotwind.transfer.settings import ImageSettings, ParameterisedWind, TransferSettings
from spotwind.values import Settings


class TrueSpot(Settings):
    """A spot of the model from which a campaign is simulated."""

    A_sp: float = Field(gt=-1)
    """Excess brightness."""
    Phi_sp: float = Field(gt=0, le=180)
    """Angular diameter [deg]."""


class Simulation(CampaignSettings):
    """The `simulate` section: a synthetic campaign of a known model, in place of spectra."""

    spots: tuple[TrueSpot, ...] = Field(min_length=1)
    """The true spots, evenly spaced."""
    v_sp: float
    """Their speed [v_rot]."""
    line: TrueLine = TrueLine()
    """The true line."""

    @property
    def cell(self) -> Cell:
        return Cell.of(self.v_sp, [(spot.A_sp, spot.Phi_sp) for spot in self.spots])

    @field_validator("v_sp")
    @classmethod
    def _turns(cls, v_sp: float) -> float:
        return SpotPattern(v_sp=v_sp).v_sp


class GivenWind(ParameterisedWind):
    """The `wind` section: a wind that is prescribed, not solved for."""

    file: str | None = None
    """An HDF5 file with a wind of your own, in place of the other keys."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if self.file and self.model_dump(exclude_defaults=True).keys() != {"file"}:
            raise ValueError("give either a file or the parameters of a wind, not both")
        return self


def _has_spectra(observations: ObservationSettings, simulate: Simulation | None) -> bool:
    return bool(simulate or observations.files or observations.times)


class Config(Settings):
    """A whole config."""

    name: str = "spotwind"
    """Results go to `results/NAME`; unset, the name of the config file."""
    star: Star | None = None
    """The star and its smooth wind."""
    observations: ObservationSettings = ObservationSettings()
    """The spectra, and how DACs are found in them."""
    simulate: Simulation | None = None
    """A synthetic campaign, in place of `observations.files`."""
    grid: tuple[GridBlock, ...] = ()
    """The models: a list of blocks, each a product of its axes."""
    resolution: Resolution = "draft"
    """The wind's mesh: `draft` 200 x 225, `standard` 400 x 450 or `paper` 800 x 900."""
    hydro: HydroSettings = HydroSettings()
    """The hydrodynamics."""
    transfer: TransferSection = Field(default=TransferSection(), validate_default=True)
    """The line and its transfer."""
    fit: FitSettings = FitSettings()
    """Scoring and ranking."""
    figures: FigureSettings = FigureSettings()
    """The figures."""
    wind: GivenWind | None = None
    """A parameterised wind, or a wind file, of which a spectrum and an image are made."""
    image: ImageSettings = ImageSettings()
    """The image of that wind."""
    paper: PaperSettings = PaperSettings()
    """The target `paper`, which rebuilds the study of Lobel & Blomme (2008)."""

    @property
    def folder(self) -> Path:
        """`results/NAME`, with _ for each sign that a path or Snakemake would take for syntax."""
        return Path("results", re.sub(r"[^\w .+-]", "_", self.name))

    @property
    def has_data(self) -> bool:
        return _has_spectra(self.observations, self.simulate) or bool(self.observations.minima)

    @property
    def needed_star(self) -> Star:
        if self.star is None:
            raise InputError("the config has no star section")
        return self.star

    def grid_cells(self, recurrence: float | None = None) -> dict[Cell, bool]:
        """Each cell, and whether its spots are fitted separately. See `GridBlock.cells`."""
        cells: dict[Cell, bool] = {}
        for block in self.grid:
            for cell in block.cells(self.needed_star, recurrence):
                cells[cell] = cells.get(cell, False) or (block.unequal and cell.n_spots > 1)
        return cells

    @model_validator(mode="before")
    @classmethod
    def _skip_blank_sections(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        return {k: v for k, v in data.items() if v is not None or k not in cls.model_fields}

    @model_validator(mode="before")
    @classmethod
    def _takes_v_sin_i(cls, data: Any) -> Any:
        return with_true_rotation(data) if isinstance(data, Mapping) else data

    @field_validator("name")
    @classmethod
    def _names_a_folder(cls, name: str) -> str:
        name = unicodedata.normalize("NFC", name.strip())
        if not 0 < len(name.encode()) <= 200 or re.search(r"^[./~]|\.\.[/\\]|[\0-\x1f]", name):
            raise ValueError(f"{name!r} must be one short line of text, and not a path")
        return name

    @field_validator("resolution", mode="before")
    @classmethod
    def _in_any_case(cls, resolution: Any) -> Any:
        return resolution.lower() if isinstance(resolution, str) else resolution

    @field_validator("transfer", mode="before")
    @classmethod
    def _as_given(cls, transfer: Any) -> Any:
        """The library's settings have a number for everything, and keep them."""
        return dict(transfer) if type(transfer) is TransferSettings else transfer

    @field_validator("transfer")
    @classmethod
    def _fits_the_line(cls, transfer: TransferSection, info: ValidationInfo) -> TransferSection:
        if not {"observations", "simulate"} <= info.data.keys():
            return transfer  # Their own errors are reported.
        observations, simulate = info.data["observations"], info.data["simulate"]
        if simulate and transfer.doublet is None:
            transfer = transfer.model_copy(update={"doublet": False})
        return transfer.with_spectra(_has_spectra(observations, simulate))

    @field_validator("grid", mode="before")
    @classmethod
    def _is_a_list(cls, grid: Any) -> Any:
        return [grid] if isinstance(grid, Mapping) else grid

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.star is None and (self.wind is None or self.grid or self.has_data):
            raise ValueError("star: is required")
        given = self.observations
        if self.simulate and (given.files or given.times or given.minima):
            raise ValueError(
                "simulate and observations both give data: to fit your own, remove simulate"
            )
        if self.star and self.star.v_rot == 0 and (self.grid or self.simulate):
            raise ValueError("star.v_rot must be above 0, because v_sp is in units of it")
        if (size := sum(block.size for block in self.grid)) > MOST_CELLS:
            raise ValueError(f"the grid has {size} cells, and the limit is {MOST_CELLS}")
        if not self.has_data and any("auto" in block.v_sp for block in self.grid):
            raise ValueError("grid: 'v_sp: auto' needs observations.files or observations.minima")
        if self.observations.minima and self.fit.rank_by == "image":
            raise ValueError("'fit.rank_by: image' needs spectra, and observations.minima has none")
        return self
