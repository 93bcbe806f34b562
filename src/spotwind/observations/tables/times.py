"""A column of times as Julian dates."""

import re
from dataclasses import replace

import numpy as np

from spotwind.observations.dates import JD_RANGE, MJD_ZERO, DateError, parse_dates
from spotwind.observations.tables.numbers import numbers
from spotwind.observations.tables.table import Table
from spotwind.values import Array

_DATE = re.compile(
    r"\d[-/:]\d|\dT\d|^\d{1,4}\. ?\d\d?\. ?\d{2,4}\b(?![.,]\d)"
    r"|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec",
    re.IGNORECASE,
)
_OFFSET = re.compile(r"([-+\u2212\u2013_]|minus)\s*(\d{5,7}(?:[.,]\d+)?)")
_MODIFIED = {"mjd", "hmjd", "mhjd", "modifiedjuliandate"}
_HELIOCENTRIC = {"hjd", "bjd", "hmjd", "mhjd", "heliocentricjuliandate", "helio", "heliocentric"}


def _labels(table: Table) -> set[str]:
    heading = table.headings["time"]
    return {heading.name, *heading.words}


def time_warnings(table: Table) -> tuple[str, ...]:
    """What was assumed about the times."""
    if _labels(table) & _HELIOCENTRIC:
        return ()
    return ("times not headed hjd were taken as heliocentric, which is right to 8 minutes",)


def julian_dates(table: Table) -> Array:
    """The column `time` as JD, from JD, MJD, JD less an offset in the heading, or dates."""
    is_date = _DATE.search(table.cells["time"][0])
    times = _from_dates(table) if is_date else _from_numbers(table)
    table.require(
        "time",
        (times > JD_RANGE[0]) & (times < JD_RANGE[1]),
        "is not a full JD: head the column mjd if it holds MJD, state its offset as in "
        "hjd-2400000, or save a spreadsheet's day numbers as dates",
    )
    return times


def _from_numbers(table: Table) -> Array:
    times = numbers(table, "time")
    table.require("time", np.isfinite(times), "is not a time")
    zero = MJD_ZERO if _labels(table) & _MODIFIED else 0.0
    if offset := _OFFSET.search(table.headings["time"].text):
        zero += float(offset[2].replace(",", "."))
    return times if times.min() > JD_RANGE[0] else times + zero


def _from_dates(table: Table) -> Array:
    if "clock" in table and ":" not in table.cells["time"][0]:
        joined = np.strings.add(np.strings.add(table.cells["time"], " "), table.cells["clock"])
        table = replace(table, cells={"time": joined})
    texts, rows, which = table.distinct("time")
    try:
        return np.array(parse_dates(texts))[which]
    except DateError as error:
        raise table.bad_cell("time", rows[error.index], str(error)) from None
