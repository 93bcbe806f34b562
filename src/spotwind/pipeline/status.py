"""How far a grid has come, read from the result files themselves."""

import statistics
from dataclasses import dataclass
from pathlib import Path

from spotwind.errors import InputError
from spotwind.pipeline.resources import need
from spotwind.pipeline.retries import had_fewer_steps
from spotwind.pipeline.study import Study
from spotwind.steps import stages
from spotwind.storage import Provenance, read_provenance
from spotwind.storage.layout import CELL_FILES, crash_message
from spotwind.storage.tables import load_table

SAMPLE = 20


@dataclass(frozen=True)
class CellState:
    """`remaining` are the steps still to run. `status` is "done", "to_do" or a kind of failure."""

    cell: str
    status: str
    reason: str = ""
    remaining: tuple[str, ...] = ()


@dataclass(frozen=True)
class Status:
    """The CPU time and disk are those still needed; `stages` may yet add cells."""

    done: list[str]
    failed: list[CellState]
    to_do: list[str]
    cpu_seconds: float
    disk_mb: float
    measured: bool
    stages: list[str]


def settled_stages(study: Study) -> list[str]:
    """The checkpoints that have chosen their cells, with the settings as they are now."""
    wanted = stages.grid_stages(study.config)
    return [stage for stage in wanted if _current(study, stage, study.layout.stage(stage))]


def survey(study: Study) -> Status:
    wanted, settled = stages.grid_stages(study.config), settled_stages(study)
    cells = study.cells(settled)
    by_line = [[cell_state(line, cell) for cell in cells] for line in study.each_line]
    states = [min(each, key=_completeness) for each in zip(*by_line, strict=True)]
    done = [state.cell for state in states if state.status == "done"]
    awaited = _awaited_cells(study) if "auto" in wanted and "auto" not in settled else []
    seconds = megabytes = 0.0
    for line, own in zip(study.each_line, by_line, strict=True):
        # The first line counts the winds.
        for step in study.cell_steps[own is not by_line[0] :]:
            count = len(awaited) + sum(step in state.remaining for state in own)
            cost, size = _typical_use(line, step, done[:: len(done) // SAMPLE + 1])
            seconds, megabytes = seconds + count * cost, megabytes + count * size
    return Status(
        done=done,
        failed=[state for state in states if state.status not in ("done", "to_do")],
        to_do=[state.cell for state in states if state.status == "to_do"] + awaited,
        cpu_seconds=seconds,
        disk_mb=megabytes,
        measured=bool(done),
        stages=[stage for stage in wanted if stage not in settled],
    )


def _completeness(state: CellState) -> int:
    """A cell has failed if it has in any line, and is done if it is in all."""
    return {"to_do": 1, "done": 2}.get(state.status, 0)


def cell_state(study: Study, cell: str) -> CellState:
    steps = study.cell_steps
    paths = [study.layout.model_file(cell, step) for step in steps]
    if had_fewer_steps(paths[0], study.config.hydro.max_steps):
        return CellState(cell, "to_do", remaining=tuple(steps))
    # The stamp of the last file vouches for those before it.
    last = "score" if "score" in steps else "minima"
    if all(map(Path.exists, paths)) and (record := _current(study, last, paths[-1])):
        return CellState(cell, "done" if record.status == "ok" else record.status, record.reason)
    first = next(i for i, step in enumerate(steps) if not _current(study, step, paths[i]))
    crash = "" if paths[first].exists() else crash_message(study.layout, cell, steps[first])
    return CellState(cell, "failed" if crash else "to_do", crash, tuple(steps[first:]))


def _current(study: Study, step: str, path: Path) -> Provenance | None:
    """The provenance of a file, if it is there and was made with the study's settings."""
    if not path.exists():
        return None
    try:
        record = _table_provenance(study, path) if path.suffix == ".csv" else read_provenance(path)
    except InputError as error:
        return Provenance(status="failed", reason=str(error))
    return record if record.stamp == study.manifest(step).stamp else None


def _table_provenance(study: Study, path: Path) -> Provenance:
    if not (rows := load_table(path)):  # With no row it has no stamp: go by its spectrum's.
        is_current = _current(study, "subtract", path.with_name(CELL_FILES["subtract"]))
        return Provenance(stamp=study.manifest("minima").stamp if is_current else "")
    row = rows[0]
    return Provenance(
        stamp=row["settings"], status=row.get("status", "ok"), reason=row.get("reason", "")
    )


def _awaited_cells(study: Study) -> list[str]:
    """Stand-ins for the cells whose speed the data have yet to give."""
    return [
        f"n{count}_vauto_A{strength:g}_Phi{size:g}" + (f"_lat{latitude:g}" if latitude else "")
        for block in study.config.blocks
        if "auto" in block.v_sp
        for count in block.n_spots
        for strength in block.A_sp
        for size in block.Phi_sp
        for latitude in block.latitude
    ]


def _typical_use(study: Study, step: str, cells: list[str]) -> tuple[float, float]:
    """CPU time [s] and disk [MB] of one job: those of finished `cells`, or the usual ones."""
    usual = need(study.config, step)
    paths = [study.layout.model_file(cell, step) for cell in cells]
    seconds = [r.cpu_seconds for p in paths if (r := _current(study, step, p)) and r.cpu_seconds]
    sizes = [path.stat().st_size / 1e6 for path in paths]
    return (
        statistics.median(seconds or [usual.cpu_seconds]),
        statistics.median(sizes or [usual.disk_mb]),
    )
