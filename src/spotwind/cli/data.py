"""`spotwind fetch` and `observe`: the observations alone."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from spotwind.cli.grid import open_study, start_snakemake
from spotwind.cli.terminal import progress
from spotwind.errors import InputError

if TYPE_CHECKING:
    from spotwind.pipeline.study import Study


def fetch(config: Path) -> None:
    """Download the IUE spectra that observations.fetch describes; run it again to resume."""
    from spotwind.observations.fetch import fetch_spectra

    settings = open_study(config).config.observations
    with progress("downloading") as show:
        paths = fetch_spectra(settings, show)
    typer.echo(f"{len(paths)} spectra are in {settings.files[0]}")


def observe(config: Path) -> None:
    """Read the spectra and track their DACs; writes ./results/NAME/observed/."""
    from spotwind.storage import load

    study = open_study(config)
    layout = study.layout
    if not study.config.has_data:
        raise InputError(f"{config} has no data: give observations.files or observations.minima")
    if study.config.simulate:
        start_snakemake(config, [str(layout.observed("figures"))])
    if not study.config.observations.minima:
        _carry_out(study, "read", "reading spectra", "files.json", "series.h5")
    _carry_out(study, "observe", "tracking DACs", "summary.json", "campaign.h5", "minima.csv")
    _carry_out(study, "observed_figures", "drawing")
    typer.echo("\n".join(_described(load(layout.observed("summary.json"), dict))))
    typer.echo(f"results: {layout.folder / 'observed'}")


def _carry_out(study: "Study", step: str, label: str, *outputs: str) -> None:
    """Run a step in this process, unless its `outputs` are up to date."""
    from spotwind.steps.job import Job
    from spotwind.storage import read_provenance

    order, file = study.order(step), Path(study.order_file(step))
    paths = [study.layout.observed(name) for name in outputs]
    if paths and all(map(Path.exists, paths)) and read_provenance(paths[0]).stamp == order.stamp:
        return
    # Snakemake knows nothing of this run. Without the earlier orders, it will redo the step if the
    # config goes back to one of them.
    for earlier in file.parent.glob(f"{step}-*.json"):
        earlier.unlink()
    with progress(label) as show:
        Job(study.write_order(step), show).run()


def _described(summary: dict[str, Any]) -> list[str]:
    kind = "SYNTHETIC spectra" if summary["synthetic"] else "spectra"
    dacs = "DAC" if summary["n_dacs"] == 1 else "DACs"
    lines = [f"{summary['n_spectra']} {kind}, {summary['n_dacs']} {dacs}"]
    if summary["mirror_axis_kms"] is not None:
        error = summary.get("mirror_axis_error_kms")
        spread = "" if error is None else f" +- {error:.0f}"
        lines.append(f"mirror axis: {summary['mirror_axis_kms']:.0f}{spread} km/s")
    if summary["recurrence_d"] is not None:
        error = summary["recurrence_error_d"]
        spread = "" if error is None else f" +- {error:.2f}"
        lines.append(f"recurrence: {summary['recurrence_d']:.2f}{spread} d")
    if masked := summary.get("masked_pixels"):
        lines.append("masked pixels: " + ", ".join(f"{n} {rule}" for rule, n in masked.items()))
    for key in ("skipped", "flagged"):
        lines += [f"{key}: {note['file']}: {note['reason']}" for note in summary[key]]
    return lines + [f"warning: {warning}" for warning in summary["warnings"]]
