"""Recognising the columns of a table by their names."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from spotwind.observations.units import IN_ANGSTROM, plain

# For each role, the names that it goes by, best first, without spaces, case or unit.
Names = Mapping[str, tuple[str, ...]]

TIME_NAMES: Names = {
    "time": (
        *("hjd", "bjd", "hmjd", "mhjd", "jd", "mjd", "heliocentricjuliandate", "juliandate"),
        *("modifiedjuliandate", "datetime", "timestamp", "isot", "iso", "date", "time", "utc"),
        *("ut", "epoch", "t"),
    ),
    "clock": ("time", "ut", "utc"),
}
# Words that may follow a name without changing what the column is.
QUALIFIERS = frozenset(IN_ANGSTROM) | {
    *("air", "vac", "vacuum", "helio", "heliocentric", "obs", "mid", "utc", "ut", "tdb", "iso"),
    *("d", "day", "days", "km", "s", "kms", "ms", "erg", "ergs", "cm", "cgs", "in"),
}
_MOST_WORDS = 3


@dataclass(frozen=True)
class Heading:
    """A column's place, its heading as typed, the name found in it, and the words that follow."""

    index: int
    text: str
    name: str
    words: tuple[str, ...] = ()


def words_of(text: str) -> list[str]:
    """The runs of letters in a heading."""
    return re.findall(r"[^\W\d_]+", plain(text))


def _match(index: int, text: str, names: tuple[str, ...]) -> Heading | None:
    """The heading, if `text` is one of `names` followed by no more than a unit."""
    label, *bracketed = re.split(r"[(\[]", text, maxsplit=1)
    words = words_of(label)
    for length in range(min(len(words), _MOST_WORDS), 0, -1):
        name, rest = "".join(words[:length]), words[length:]
        if name in names and QUALIFIERS.issuperset(rest):
            return Heading(index, text, name, (*rest, *words_of("".join(bracketed))))
    return None


def may_name(line: str, names: tuple[str, ...]) -> bool:
    """A quick first test: whether the letters of a line spell any of the names."""
    letters = re.sub(r"[\W\d_]+", "", plain(line))
    return any(name in letters for name in names)


def match_headings(cells: Sequence[str], names: Names) -> dict[str, list[Heading]]:
    """For each role, the columns that bear its best name. More than one is a conflict."""
    found: dict[str, list[Heading]] = {}
    taken: set[int] = set()
    for role, options in names.items():
        free = [(index, cell) for index, cell in enumerate(cells) if index not in taken]
        matches = [match for index, cell in free if (match := _match(index, cell, options))]
        if matches:
            best = min((match.name for match in matches), key=options.index)
            found[role] = [match for match in matches if match.name == best]
            taken.update(match.index for match in found[role])
    return found
