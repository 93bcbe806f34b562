"""The paper's numbers beside ours."""

from collections.abc import Sequence
from typing import Any

from spotwind.paper.quantities import DEFINITIONS, Quantity, quantities
from spotwind.paper.results import Results
from spotwind.storage import FailedResult

Row = dict[str, Any]


def validation_rows(results: Sequence[Results]) -> list[Row]:
    """A row for each quantity. `results` go from coarse to fine."""
    return [_row(quantity, results) for quantity in quantities()]


def _row(quantity: Quantity, results: Sequence[Results]) -> Row:
    ours: dict[str, float | None] = {}
    notes = []
    for each in results:
        try:
            value = quantity.measure(each)
        except FailedResult as failure:
            value = None
            notes.append(str(failure))
        else:
            notes += [f"not reached at {each.resolution} resolution"] * (value is None)
        ours[each.resolution] = None if value is None else round(value, quantity.decimals)
    paper = quantity.paper
    finest = next((value for value in reversed(ours.values()) if value is not None), None)
    difference = percent = None
    if paper is not None and finest is not None:
        difference, percent = (
            round(finest - paper, quantity.decimals),
            round(100 * (finest / paper - 1), 1),
        )
    return {
        "model": quantity.model,
        "quantity": quantity.name,
        "unit": quantity.unit,
        "published": paper,
        **ours,
        "difference": difference,
        "difference_percent": percent,
        "note": "; ".join(notes),
    }


def as_markdown(rows: Sequence[Row], resolutions: Sequence[str]) -> str:
    """The rows of `validation_rows`, with the definitions of the quantities."""
    heads = [
        "model",
        "quantity",
        "published",
        *(f"ours, {each}" for each in resolutions),
        "difference",
    ]
    lines = [heads, ["---", "---", *["---:"] * (len(heads) - 2)]]
    for row, quantity in zip(rows, quantities(), strict=True):
        spec = f".{quantity.decimals}f"
        difference = ""
        if row["difference"] is not None:
            difference = f"{row['difference']:+{spec}} ({row['difference_percent']:+.0f} %)"
        lines.append(
            [
                f"`{row['model']}`" if "_" in row["model"] else row["model"],
                row["quantity"] + (f" [{row['unit']}]" if row["unit"] else ""),
                "" if row["published"] is None else f"{row['published']:g}",
                *("none" if row[each] is None else format(row[each], spec) for each in resolutions),
                difference,
            ]
        )
    parts = [
        "# HD 64760: Lobel & Blomme (2008) and spotwind",
        "\n".join(f"| {' | '.join(line)} |" for line in lines),
        "The difference is our value at the finest resolution that has one, less the published.",
        DEFINITIONS,
        "\n".join(
            f"- {row['model']}, {row['quantity']}: {row['note']}" for row in rows if row["note"]
        ),
    ]
    return "\n\n".join(filter(None, parts)) + "\n"
