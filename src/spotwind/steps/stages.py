"""Cells that are known only once a run is under way: the checkpoints choose them."""

from itertools import takewhile

from spotwind.cells import Cell
from spotwind.config.model import Config
from spotwind.storage import load
from spotwind.storage.layout import Layout


def grid_stages(config: Config) -> list[str]:
    """The checkpoints that add cells to the grid, in their order."""
    wanted = {
        "auto": any("auto" in block.v_sp for block in config.blocks),
        "refine": config.fit.refine and config.has_data,
    }
    return [stage for stage, is_wanted in wanted.items() if is_wanted]


def has_probe(config: Config) -> bool:
    """Whether the floor on dv/dr or the line is uncertain."""
    return config.fit.frees_the_floor(config.hydro) or bool(config.transfer.free)


def joint_stages(config: Config, before: str = "") -> list[str]:
    """The checkpoints that put unequal or freely spaced spots into one model, in their order.

    The first model moves the estimates by several errors, so a second is made where they land.
    """
    wanted = config.has_data and any(block.is_asymmetric for block in config.blocks)
    return list(takewhile(lambda stage: stage != before, ["joint", "rejoin"] * wanted))


def chosen_cells(layout: Layout, stage: str) -> dict[Cell, bool]:
    """The cells of a checkpoint, each with whether it is `unequal`; none before it has run."""
    if not layout.stage(stage).exists():
        return {}
    entries = load(layout.stage(stage), dict)["cells"]
    return {Cell.from_name(entry["cell"]): entry["unequal"] for entry in entries}


def recurrence(layout: Layout) -> float | None:
    """The recurrence time [d] from which `v_sp: auto` was set; the same for all lines."""
    path = layout.stage("auto")
    return load(path, dict).get("recurrence_d") if path.exists() else None


def listed_cells(config: Config, layout: Layout, stages: list[str]) -> dict[Cell, bool]:
    """The cells of the config's grid, and those that `stages` have added."""
    cells = config.grid_cells()
    for stage in stages:
        for cell, unequal in chosen_cells(layout, stage).items():
            cells[cell] = unequal or cells.get(cell, False)
    return cells
