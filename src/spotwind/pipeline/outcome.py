"""How a run ended: the table despite jobs that crashed, and the last lines that a user reads."""

import atexit
import subprocess
import sys
from pathlib import Path

from spotwind.config.transfer import LINE_KEYS
from spotwind.pipeline.layout import CELL_FILES, Layout
from spotwind.pipeline.stages import has_probe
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


def after_success(study: Study, started: float) -> list[str]:
    """The last lines of a run in which no job crashed."""
    if not study.config.has_data and _is_new(study.layout.figures, started):
        return [f"no data, so no fit; the models: {study.layout.figures}", *_failed_models(study)]
    return fit_summary(study.layout) if _is_new(study.layout.fit_table, started) else []


def after_error(study: Study, logs: list[Path], is_complete: bool) -> list[str]:
    """The last lines of a run whose failed jobs have these `logs`.

    If only cells have failed and the run `is_complete` otherwise, the other cells are collected.
    """
    shared = [log for log in logs if log.parent.name == "logs"]
    if shared or not is_complete:
        return sorted(set(map(_cause, shared)))
    folders = sorted({log.parent for log in logs})
    own = [study.layout.folder / "logs" / kind for kind in ("cells", "joint")]
    if study.config.has_data and folders and all(folder.parent in own for folder in folders):
        return _salvage(study)
    return [f"error: a job did not finish: see {folder}" for folder in folders[:MOST_LISTED]]


def _salvage(study: Study) -> list[str]:
    """Snakemake runs no job whose inputs are missing, so the last steps are run from here."""
    lines = ["the next run tries the unfinished jobs again"]
    for step in ["probe"] * has_probe(study.config) + ["collect", "figures", "report"]:
        log = study.layout.folder / "logs" / f"{step}.log"
        command = [sys.executable, "-m", "spotwind.steps", "1", str(study.write_order(step))]
        with log.open("w") as file:
            if subprocess.run(command, stdout=file, stderr=file, check=False).returncode:
                lines.append(_cause(log))
                if step == "collect":
                    return lines
                if step != "probe":
                    break
    return fit_summary(study.layout) + lines


def _cause(log: Path) -> str:
    said = _last_line(log)
    if said.startswith(_ERROR):
        return said.removeprefix("spotwind: ")
    return f"error: a job crashed: {said or 'it was killed'} (see {log})"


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
    line = best.get("line", {})
    if fitted := [key for key in LINE_KEYS if line.get(f"{key}_error")]:
        lines.append(f"fitted line: {', '.join(_measured(key, line) for key in fitted)}")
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


def say_last(lines: list[str]) -> None:
    """Print the lines after all that Snakemake has to say."""
    text = "".join(f"spotwind: {line}\n" for line in lines)
    atexit.register(print, text, end="", file=sys.stderr)
