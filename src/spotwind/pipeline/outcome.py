"""How a run ended: the table despite jobs that crashed, and the last lines that a user reads."""

import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

from spotwind.pipeline.layout import CELL_FILES, Layout
from spotwind.pipeline.study import Study
from spotwind.storage import load, read_provenance
from spotwind.storage.tables import load_table

MOST_LISTED = 10
_ERROR = "spotwind: error: "


def why_unfinished(layout: Layout, cell: str) -> str:
    """Why a cell lacks one of its files; empty if it has them all."""
    for step in CELL_FILES:
        if not layout.model_file(cell, step).exists():
            silent = f"the {step} job was killed, perhaps for its time or memory, or never started"
            return crash_message(layout, cell, step) or silent
    return ""


def crash_message(layout: Layout, cell: str, step: str) -> str:
    """The last words of a job that left no result; empty if it had none."""
    log = layout.model_log(cell, step)
    said = _last_line(log).removeprefix(_ERROR)
    if not said or said.startswith("spotwind: took"):
        return ""
    return f"the {step} job crashed: {said} (see {log})"


def after_success(study: Study, started: float) -> None:
    if study.config.grid and not study.config.has_data:
        if _is_new(study.layout.figures, started):
            _say([*_failed_models(study), f"no data, so no fit; models: {study.layout.figures}"])
    elif _is_new(study.layout.fit_table, started):
        _say(fit_summary(study.layout))


def after_error(study: Study, started: float) -> None:
    """Name the cause if a step that all cells share failed; otherwise collect the other cells."""
    if name_causes((study.layout.folder / "logs").glob("*.log"), started):
        return
    unfinished = any(why_unfinished(study.layout, cell) for cell in study.cells())
    if study.config.has_data and (unfinished or not _is_new(study.layout.fit_table, started)):
        _salvage(study)


def name_causes(logs: Iterable[Path], started: float) -> bool:
    """Repeat the errors with which this run's `logs` end, and say whether there were any."""
    lines = {_last_line(log) for log in logs if _is_new(log, started)}
    causes = sorted(line.removeprefix("spotwind: ") for line in lines if line.startswith(_ERROR))
    _say(causes)
    return bool(causes)


def _salvage(study: Study) -> None:
    """Snakemake runs no job whose inputs are missing, so the last steps are run from here."""
    for step in ("collect", "figures", "report"):
        command = [sys.executable, "-m", "spotwind.steps", "1", study.order_file(step)]
        with (study.layout.folder / "logs" / f"{step}.log").open("w") as log:
            if subprocess.run(command, stdout=log, stderr=log, check=False).returncode:
                _say([f"error: the {step} step failed too: see {log.name}"])
                if step == "collect":
                    return
                break
    _say([*fit_summary(study.layout), "the next run tries the unfinished jobs again"])


def fit_summary(layout: Layout) -> list[str]:
    """The best fit, its warnings, and the cells that failed."""
    rows, best = load_table(layout.fit_table), load(layout.best_fit, dict)
    lines = ["the data are SYNTHETIC"] if best["synthetic"] else []
    for method in ("minima", "image"):
        if (fit := best[method])["cell"]:
            spots = "; ".join(
                ", ".join(_measured(key, spot) for key in ("A_sp", "Phi_sp"))
                for spot in fit["spots"]
            )
            lines.append(f"best fit by {method}: {fit['cell']} ({spots})")
    lines += [f"warning: {warning}" for warning in best["warnings"]]
    made = [path for path in (layout.fit_table, layout.figures, layout.report) if path.exists()]
    lines.append(f"results: {', '.join(map(str, made))}")
    failed = [(row["cell"], row["status"], row["reason"]) for row in rows if row["status"] != "ok"]
    return lines + failure_lines(failed, len(rows))


def failure_lines(failed: list[tuple[str, str, str]], total: int) -> list[str]:
    if not failed:
        return []
    lines = [f"  {cell}: {status}: {reason}" for cell, status, reason in failed[:MOST_LISTED]]
    rest = [f"  and {len(failed) - MOST_LISTED} more"] if len(failed) > MOST_LISTED else []
    return [f"{len(failed)} of {total} cells failed:", *lines, *rest]


def _failed_models(study: Study) -> list[str]:
    cells = study.cells()
    records = {cell: read_provenance(study.layout.model_file(cell, "subtract")) for cell in cells}
    failed = [(cell, r.status, r.reason) for cell, r in records.items() if r.status != "ok"]
    return failure_lines(failed, len(cells))


def _measured(key: str, spot: dict[str, float | None]) -> str:
    error = spot[f"{key}_error"]
    return f"{key} = {spot[key]:.3g}" + ("" if error is None else f" +- {error:.2g}")


def _is_new(path: Path, started: float) -> bool:
    return path.exists() and path.stat().st_mtime >= started


def _last_line(log: Path) -> str:
    lines = log.read_text(errors="replace").strip().splitlines() if log.exists() else []
    return lines[-1] if lines else ""


def _say(lines: list[str]) -> None:
    print("".join(f"spotwind: {line}\n" for line in lines), end="", file=sys.stderr, flush=True)
