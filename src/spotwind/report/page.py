"""The report as HTML that needs no other file, no script and no network."""

import base64
import math
import platform
from collections.abc import Callable, Mapping, Sequence
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import jinja2
import yaml

from spotwind import __version__

# These keep the page of a large grid to a few megabytes; it names the files with the rest.
MOST_ROWS = 50
MOST_ATLAS_PAGES = 3
_PACKAGES = ("numpy", "numba", "scipy", "emcee", "astropy", "h5py", "matplotlib", "snakemake")
_UNKNOWN = "\N{EN DASH}"


def render_report(
    *,
    settings: Mapping[str, Any],
    summary: Mapping[str, Any],
    best: Mapping[str, Any],
    table: Sequence[Mapping[str, str]],
    figures: Mapping[str, Callable[[], bytes]],
    stamp: str,
) -> str:
    """`summary`, `best` and `table` are as summary.json, best_fit.json and fit_table.csv.

    `figures` gives the PNG of each figure by its name.
    """
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("spotwind.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number=_number, measured=measured)
    page = environment.get_template("report.html.j2").render(
        name=settings["name"],
        truth=settings.get("simulate"),
        summary=summary,
        best=best,
        ranked=[row for row in table if row["status"] == "ok"],
        failed=[row for row in table if row["status"] != "ok"],
        figures=list(figures),
        png=lambda name: base64.b64encode(figures[name]()).decode(),
        settings=yaml.safe_dump(dict(settings), allow_unicode=True, default_flow_style=None),
        versions=_versions(),
        stamp=stamp,
        most_rows=MOST_ROWS,
        most_pages=MOST_ATLAS_PAGES,
    )
    # A file name that is not UTF-8 holds signs that cannot be written.
    return page.encode(errors="replace").decode()


def measured(value: float | None, error: float | None = None) -> str:
    """A value with its error to two digits, and to as many decimals as the error."""
    if value is None or not error:
        return _number(value)
    spec = f".{max(1 - math.floor(math.log10(error)), 0)}f"
    return f"{_number(value, spec)} \N{PLUS-MINUS SIGN} {error:{spec}}"


def _number(value: float | str | None, spec: str = ".4g") -> str:
    if value is None or value == "":
        return _UNKNOWN
    return format(float(value), spec).replace("-", "\N{MINUS SIGN}")


def _versions() -> dict[str, str]:
    found = {"spotwind": __version__, "Python": platform.python_version()}
    for package in _PACKAGES:
        try:
            found[package] = version(package)
        except PackageNotFoundError:
            found[package] = "not installed"
    return found
