"""CSV tables. The provenance is in the last columns, so that any CSV reader can open them."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from spotwind.errors import InputError
from spotwind.storage.atomic import write_text
from spotwind.storage.provenance import Provenance

FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r")


def save_table(
    path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, Any]], provenance: Provenance
) -> None:
    """Write `rows`; a value that is missing or not finite leaves its field empty."""
    labels = {
        **({"synthetic": True} if provenance.synthetic and "synthetic" not in columns else {}),
        "format_version": provenance.format_version,
        "spotwind_version": provenance.spotwind_version,
        "settings": provenance.stamp,
    }
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*columns, *labels])
    for row in rows:
        writer.writerow(map(_field, [*map(row.get, columns), *labels.values()]))
    write_text(path, text.getvalue())


def load_table(path: Path) -> list[dict[str, str]]:
    """The rows of a table that `save_table` wrote, as text."""
    try:
        with path.open(encoding="utf-8", newline="") as file:
            rows = list(csv.DictReader(file))
    except FileNotFoundError:
        raise InputError(f"{path} does not exist") from None
    for row in rows[:1]:
        version = row.get("format_version") or ""
        Provenance.from_record(
            row | {"format_version": int(version) if version.isdigit() else None}, path
        )
    return rows


def _field(value: Any) -> str:
    if isinstance(value, str):
        # A spreadsheet would run such text as a formula.
        return f"'{value}" if value.lstrip(" ").startswith(FORMULA_SIGNS) else value
    if value is None or not math.isfinite(value):
        return ""
    return f"{value:.13g}" if isinstance(value, float) else str(value)
