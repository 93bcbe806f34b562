"""Finding the header, the delimiter and the rows of a text table."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np

from spotwind.errors import InputError
from spotwind.observations import limits
from spotwind.observations.tables.header import QUALIFIERS, Heading, Names, match_headings, words_of
from spotwind.observations.tables.table import Table
from spotwind.observations.text import read_text

_DELIMITERS = ("\t", ";", "|", ",", " ")
_COMMENT = ("#", "%", "!", "//", '"#')
_NUMBER = re.compile(r"[-+\u2212]?[.,]?\d[\d.,]*([eEdD][-+]?\d+)?")
_SPACED_CELL = re.compile(r'"[^"]*"|\S+(?:\s+[(\[][^)\]]*[)\]])?')
_HEADER_WITHIN = 1000
_LONGEST_LINE = 10_000
_BLOCK = 20_000


class NoSuchTable(InputError):
    """The file is text, but not the kind of table that was looked for."""


@dataclass(frozen=True)
class Columns:
    """The columns to look for, and their order in a table that has no header, if one may."""

    names: Names
    required: tuple[str, ...]
    order: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Layout:
    first_line: int
    delimiter: str
    header: list[str]
    headings: dict[str, Heading]


def _lines(text: str) -> Iterator[str]:
    return (match.group().rstrip("\n") for match in re.finditer(r"[^\n]*\n|[^\n]+", text))


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return [cell.strip('"') for cell in _SPACED_CELL.findall(line)]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _trim(cells: list[str]) -> list[str]:
    """Without the empty cells that spreadsheets leave at the end of a row."""
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(_COMMENT) and not line.lstrip().upper().startswith("#N/A")


def _find_header(path: Path, lines: Sequence[str], columns: Columns) -> _Layout | None:
    """The last line before the data that names the required columns, even in a comment."""
    layout = None
    for number, line in enumerate(lines):
        if not line.strip():
            continue
        if layout and not _is_comment(line) and _holds_data(_split(line, layout.delimiter)):
            break
        for delimiter in _DELIMITERS:
            header = _trim(_split(line.lstrip(" ").lstrip("#%!/"), delimiter))
            found = match_headings(header, columns.names)
            if all(role in found for role in columns.required):
                for first, *others in found.values():
                    if others:
                        raise InputError(
                            f"{path}, line {number + 1}: the columns {first.text!r} and "
                            f"{others[0].text!r} mean the same; keep one"
                        )
                headings = {role: matches[0] for role, matches in found.items()}
                layout = _Layout(number + 1, delimiter, header, headings)
                break
    return layout


def _find_bare_rows(lines: Sequence[str], columns: Columns) -> _Layout | None:
    """The first line that holds the columns in their usual order."""
    above = ""
    for number, line in enumerate(lines):
        if _is_comment(line) or not line.strip():
            above = line.strip() or above
            continue
        for delimiter in ("\t", ";", "|", " ", ","):
            cells = _trim(_split(line, delimiter))
            roles = columns.order[: len(cells)]
            if len(columns.required) <= len(cells) <= len(columns.order) and all(
                role == "file" or _is_value(cell) for role, cell in zip(roles, cells, strict=True)
            ):
                if _is_unknown_header(above, delimiter, len(cells), columns):
                    return None
                headings = {role: Heading(i, role, role) for i, role in enumerate(roles)}
                return _Layout(number, delimiter, list(roles), headings)
        if any(cells and all(map(_is_value, cells)) for cells in (line.split(), line.split(","))):
            return None
        above = line
    return None


def _is_unknown_header(line: str, delimiter: str, width: int, columns: Columns) -> bool:
    """Whether the line above the rows names them, in which case their order cannot be assumed."""
    cells = _trim(_split(line.lstrip("#%!/ "), delimiter))
    if len(cells) != width or _holds_data(cells):
        return False
    return delimiter != " " or not _is_comment(line) or bool(match_headings(cells, columns.names))


def _is_value(cell: str) -> bool:
    return not cell.endswith(",") and bool(_NUMBER.fullmatch(cell) or re.match(r"\d{4}-", cell))


def _holds_data(cells: Sequence[str]) -> bool:
    return any(re.match(r"\s*[-+\u2212]?[.,]?\d", cell) for cell in cells)


def _rows(path: Path, lines: Iterator[str], layout: _Layout) -> Iterator[tuple[int, list[str]]]:
    """The number and cells of each line that is not empty."""
    if layout.delimiter == " ":
        for number, line in enumerate(lines, layout.first_line + 1):
            yield number, _split(line, " ") if '"' in line else line.split()
        return
    reader = csv.reader(lines, delimiter=layout.delimiter, skipinitialspace=True, strict=True)
    number = layout.first_line
    try:
        for cells in reader:
            yield number + 1, cells
            number = layout.first_line + reader.line_num
    except csv.Error:
        raise InputError(f"{path}, line {number + 1}: a quotation mark is out of place") from None


def _data_rows(
    path: Path, text: str, layout: _Layout, remarks: list[str]
) -> Iterator[tuple[int, list[str]]]:
    """The rows of data. Comments and notes go to `remarks`, a row of units to the headings."""

    def uncommented() -> Iterator[str]:
        for line in islice(_lines(text), layout.first_line, None):
            if not line[:1].isdigit() and _is_comment(line):
                remarks.append(line)
                yield ""
            else:
                yield line.partition(" #")[0] if '"' not in line else line

    width, is_first = len(layout.header), True
    for number, cells in _rows(path, uncommented(), layout):
        if not (cells and cells[0][:1].isdigit()) and not _holds_data(cells):
            filled = [cell for cell in map(str.strip, cells) if cell.strip("-=_:")]
            if is_first and len(cells) >= width and _add_units(layout, cells):
                continue
            if not filled or filled == [cell for cell in layout.header if cell]:
                continue
            if len(filled) == 1 or layout.delimiter == " ":
                remarks.append(" ".join(filled))
                continue
        if len(cells) < width or (len(cells) > width and any(map(str.strip, cells[width:]))):
            cause = "is the file truncated?" if len(cells) < width else "is a delimiter in a value?"
            raise InputError(
                f"{path}, line {number}: found {len(cells)} values for {width} columns; {cause}"
            )
        is_first = False
        yield number, cells


def _add_units(layout: _Layout, cells: Sequence[str]) -> bool:
    """Take a row under the header as units, if it holds any."""
    if not any(QUALIFIERS.intersection(words_of(cell)) for cell in cells):
        return False
    for role, heading in layout.headings.items():
        words = (*heading.words, *words_of(cells[heading.index]))
        layout.headings[role] = replace(heading, words=words)
    return True


def read_table(path: Path, columns: Columns) -> Table:
    """Read the wanted columns as text. Raises `NoSuchTable` if the file does not have them."""
    text = read_text(path)
    start = [line[:_LONGEST_LINE] for line in islice(_lines(text), _HEADER_WITHIN)]
    layout = _find_header(path, start, columns)
    if layout is None and columns.order:
        layout = _find_bare_rows(start, columns)
    if layout is None:
        wanted = " and ".join(columns.names[role][0] for role in columns.required)
        raise NoSuchTable(f"{path} has no header that names the columns {wanted}")
    if text.count("\n") > limits.MAX_TABLE_ROWS:
        raise InputError(f"{path} has more than the limit of {limits.MAX_TABLE_ROWS} rows")

    remarks = start[: layout.first_line]
    rows = _data_rows(path, text, layout, remarks)
    lines: list[np.ndarray] = []
    blocks: dict[str, list[np.ndarray]] = {role: [] for role in layout.headings}
    while block := list(islice(rows, _BLOCK)):
        lines.append(np.array([number for number, _ in block]))
        for role, heading in layout.headings.items():
            cells = [row[heading.index].strip() for _, row in block]
            blocks[role].append(np.array(cells, dtype=np.dtypes.StringDType()))
    if not lines:
        raise NoSuchTable(f"{path} has a header but no rows")
    used = {heading.index for heading in layout.headings.values()}
    return Table(
        path=path,
        headings=layout.headings,
        cells={role: np.concatenate(blocks.pop(role)) for role in layout.headings},
        lines=np.concatenate(lines),
        remarks=tuple(remarks),
        ignored=tuple(name for i, name in enumerate(layout.header) if name and i not in used),
    )
