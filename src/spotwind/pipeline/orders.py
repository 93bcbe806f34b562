"""What each step depends on, and the order that tells its jobs their settings.

An order is a small file named by its stamp, a hash of the settings, the code and the data behind
the step and behind all steps before it. Rules take it as an input, so a change reruns just the
steps that it reaches, and jobs never read the config, so an edit cannot reach a run under way.
"""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Step:
    """`function` is "module:name" within spotwind.

    The step depends on the config's `keys`, which may be dotted, less those in `ignoring`. Whole
    sections are the safe choice, because a setting that is added to one then reaches its step.
    """

    function: str
    keys: tuple[str, ...] = ()
    after: tuple[str, ...] = ()
    ignoring: tuple[str, ...] = ()


_CHOICE = ("grid", "fit")

STEPS = {
    # A wind that converges does not depend on max_steps; pipeline/retries.py sees to the others.
    "hydro": Step(
        "steps.hydro:solve",
        ("star", "resolution", "hydro"),
        ignoring=("star.radial_velocity", "hydro.max_steps"),
    ),
    "transfer": Step("steps.transfer:trace", ("transfer",), ("hydro",)),
    "subtract": Step("steps.subtract:subtract", (), ("transfer",)),
    "minima": Step("steps.minima:track", (), ("subtract",)),
    "true_transfer": Step("steps.transfer:trace_truth", ("transfer", "simulate.line"), ("hydro",)),
    "simulate": Step("steps.simulate:simulate", ("simulate", "star"), ("transfer",)),
    # The cells' spectra can depend on the series, so it leaves out what it can.
    "read": Step(
        "steps.read:read",
        ("observations", "star", "transfer.line"),
        ignoring=("observations.mirror", "observations.significance"),
    ),
    "line": Step("steps.line:fit", ("transfer", "fit.v_inf_error"), ("hydro", "read")),
    "observe": Step("steps.observe:observe", ("observations",), ("read",)),
    "observed_figures": Step("steps.draw:draw_observed", ("name",), ("observe",)),
    "score": Step(
        "steps.score:score",
        ("fit",),
        ("minima", "observe"),
        ignoring=("fit.rank_by", "fit.refine", "fit.least_gradient_factor", "fit.seed"),
    ),
    "auto": Step("steps.choose:match_recurrence", ("grid",), ("observe",)),
    "refine": Step("steps.choose:refine", _CHOICE, ("score",)),
    "probe": Step(
        "steps.probe:probe", (*_CHOICE, "hydro.max_steps"), ("score",), ignoring=("fit.rank_by",)
    ),
    "joint": Step("steps.choose:join", _CHOICE, ("probe",)),
    "rejoin": Step("steps.choose:join_again", _CHOICE, ("probe",)),
    "collect": Step("steps.collect:collect", _CHOICE, ("probe",)),
    "figures": Step("steps.draw:draw_fit", ("name", "grid", "figures"), ("collect",)),
    "report": Step("steps.report:write_report", (), ("figures",)),
    "wind_spectra": Step("steps.given_wind:trace", ("wind", "transfer")),
    "wind_image": Step("steps.given_wind:image", ("wind", "transfer", "image")),
    "wind_figures": Step("steps.draw:draw_wind", ("name",), ("wind_spectra", "wind_image")),
    "paper_table": Step("steps.paper_table:write_table", ("paper.resolutions",), ("subtract",)),
    "paper_panels": Step("steps.paper_panels:draw_panels", (), ("score",)),
    "paper_film": Step("steps.paper_panels:draw_film", (), ("transfer",)),
}


@dataclass(frozen=True)
class Order:
    """`stamps` holds the stamp of every step before this one."""

    function: str
    stamp: str
    settings: dict[str, Any]
    stamps: dict[str, str] = field(default_factory=dict)

    def to_json(self) -> str:
        return json.dumps(vars(self), indent=1)


def make_order(
    name: str, step: Step, config: dict[str, Any], earlier: dict[str, Order], source: str
) -> Order:
    """The order for `step`. `source` is a hash of the code and the data files that it reads."""
    settings: dict[str, Any] = {}
    stamps: dict[str, str] = {}
    for before, order in earlier.items():
        stamps |= order.stamps | {before: order.stamp}
        _include(settings, order.settings)
    for key in step.keys:
        section, _, entry = key.partition(".")
        value = {entry: config[section][entry]} if entry else config[section]
        if isinstance(value, dict):
            value = {k: v for k, v in value.items() if f"{section}.{k}" not in step.ignoring}
        _include(settings, {section: value})
    content = json.dumps([settings, stamps, source], sort_keys=True)
    stamp = f"{name}-{hashlib.sha256(content.encode()).hexdigest()[:12]}"
    return Order(step.function, stamp, settings, stamps)


def _include(settings: dict[str, Any], more: dict[str, Any]) -> None:
    for section, value in more.items():
        settings[section] = settings.get(section, {}) | value if isinstance(value, dict) else value


def data_hash(paths: Iterable[Path]) -> str:
    """Hash the names and contents of files: neither a size nor a date shows every change."""
    digest = hashlib.sha256()
    for path in paths:
        digest.update(path.name.encode(errors="replace"))
        try:
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        except OSError:
            continue  # The step that reads the file says what is wrong with it.
    return digest.hexdigest()[:16]
