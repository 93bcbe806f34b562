"""One config and the folder that holds its results."""

import functools
from pathlib import Path
from typing import Any

from spotwind.config.model import Config
from spotwind.config.transfer import TrueLine
from spotwind.errors import InputError
from spotwind.observations.files import find_files
from spotwind.pipeline import stages
from spotwind.pipeline.code import code_hash
from spotwind.pipeline.layout import CELL_FILES, Layout
from spotwind.pipeline.orders import STEPS, Order, data_hash, make_order
from spotwind.storage.atomic import write_text


class Study:
    """A set of cells with their settings. It borrows its winds from the study `winds`, if given.

    `hashes` remembers the hashes of code and data, so that a job can be given those of its run.
    """

    def __init__(
        self,
        config: Config,
        folder: str | Path | None = None,
        winds: "Study | None" = None,
        hashes: dict[str, str] | None = None,
    ) -> None:
        self.config = config
        self.layout = Layout(Path(folder or config.folder))
        self.winds = winds or self
        self.hashes = {} if hashes is None else hashes
        self._orders: dict[str, Order] = {}
        self._unequal: dict[str, bool] = {}

    def order(self, step: str) -> Order:
        if step == "hydro" and self.winds is not self:
            return self.winds.order(step)
        if step not in self._orders:
            earlier = {before: self.order(before) for before in self._steps_before(step)}
            self._orders[step] = make_order(
                step, STEPS[step], self._settings, earlier, self._source_hash(step)
            )
        return self._orders[step]

    @functools.cache  # noqa: B019 - a study lives as long as the process
    def order_file(self, step: str) -> str:
        return str(self.layout.settings(self.order(step).stamp))

    def write_order(self, step: str) -> Path:
        """Put the order on disk, for a step that is run without Snakemake."""
        if not (file := Path(self.order_file(step))).exists():
            write_text(file, self.order(step).to_json())
        return file

    @functools.cached_property
    def smooth_wind(self) -> str:
        return str(self.winds.layout.smooth_wind(self.order("hydro").stamp))

    def data_files(self, step: str) -> list[Path]:
        """The user's files that `step` reads."""
        if step == "read" and not self.config.simulate:
            return find_files(self.config.observations)
        if step.startswith("wind_") and self.config.wind and self.config.wind.file:
            if not (path := Path(self.config.wind.file)).is_file():
                raise InputError(f"wind.file: {path} does not exist")
            return [path]
        return []

    def steps(self) -> list[str]:
        """The steps of the main job. To list them is to check that their data exist."""
        last = ["wind_figures"] if self.config.wind else []
        if self.config.grid:
            last += ["report" if self.config.has_data else "figures"]
            last += stages.grid_stages(self.config) + stages.joint_stages(self.config)
        return list(dict.fromkeys(s for step in last for s in (*self.order(step).stamps, step)))

    @property
    def cell_steps(self) -> list[str]:
        """Without data there is nothing to score."""
        return [step for step in CELL_FILES if step != "score" or self.config.has_data]

    def cells(self, after: list[str] | None = None) -> list[str]:
        """The names of the cells that are known after the checkpoints `after` (default: all)."""
        after = stages.grid_stages(self.config) if after is None else after
        listed = stages.listed_cells(self.config, self.layout, after)
        names = {cell.name: unequal for cell, unequal in listed.items()}
        self._unequal |= names
        return list(names)

    def transfer_step(self, kind: str) -> str:
        """The step that traces a kind of model: a simulated one may have a line of its own."""
        simulate = self.config.simulate
        has_own = simulate and (self.config.transfer.free or simulate.line != TrueLine())
        return "true_transfer" if kind == "truth" and has_own else "transfer"

    def line_files(self, kind: str) -> list[str]:
        """Where a kind of model finds its fitted line, the last that has one counting."""
        if kind == "truth" or not self.config.transfer.free:
            return []
        return [str(self.layout.line), *[str(self.layout.probe)] * (kind == "joint")]

    def is_unequal(self, cell: str) -> bool:
        if cell not in self._unequal:
            self.cells()
        return self._unequal.get(cell, False)

    def files(self, cells: list[str], steps: list[str], kind: str = "cells") -> list[str]:
        folders = {s: (self.winds if s == "hydro" else self).layout.folder for s in steps}
        return [f"{folders[s]}/{kind}/{cell}/{CELL_FILES[s]}" for cell in cells for s in steps]

    @functools.cached_property
    def _settings(self) -> dict[str, Any]:
        return self.config.model_dump(mode="json")

    def _steps_before(self, step: str) -> tuple[str, ...]:
        if step == "read" and self.config.simulate:
            return ("simulate",)
        if step == "simulate":
            return (self.transfer_step("truth"),)
        if step == "transfer" and self.config.transfer.free:
            return ("hydro", "line")
        if step == "figures" and not self.config.has_data:
            return ("minima",)
        return STEPS[step].after

    def _source_hash(self, step: str) -> str:
        module, data = STEPS[step].function.partition(":")[0], f"{self.layout.folder}:{step}"
        if module not in self.hashes:
            self.hashes[module] = code_hash(module)
        if data not in self.hashes:
            self.hashes[data] = data_hash(self.data_files(step))
        return self.hashes[module] + self.hashes[data]
