"""Keywords and comments, alike for FITS files and for tables."""

import functools
import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from astropy.io import fits

_ASSIGNMENT = re.compile(r"\W*(?:HIERARCH )?([A-Za-z][\w -]{0,30}?)\s*[=:]\s*(.*?)(?:\s/\s(.*))?")
_YES = ("T", "TRUE", "Y", "YES", "1", "COMPLETE", "DONE", "APPLIED", "ON")
_NO = ("F", "FALSE", "N", "NO", "0", "OMIT", "SKIPPED", "PERFORM", "NONE", "NOT APPLIED", "OFF")


class Card(NamedTuple):
    value: Any
    comment: str = ""


@functools.lru_cache(4096)
def _spelling(key: str) -> str:
    return key.upper().replace("_", "-")


@dataclass(frozen=True)
class Header:
    """Cards by keyword, in any case and with - or _, and the lines of free text."""

    cards: Mapping[str, Any]
    remarks: tuple[str, ...] = ()
    is_fits: bool = False

    @classmethod
    def of_fits(cls, *headers: fits.Header) -> "Header":
        """The cards of several headers, of which the first counts most."""
        cards = [card for header in headers for card in header.cards]
        remarks = (str(card.value) for card in cards if card.keyword in ("COMMENT", "HISTORY"))
        by_key = {_spelling(card.keyword): card for card in reversed(cards)}
        return cls(by_key, tuple(remarks), is_fits=True)

    @classmethod
    def of_text(cls, remarks: Iterable[str]) -> "Header":
        """A table's comments, in which a line like `MJD-OBS = 58400.1` is also a card."""
        lines, cards = tuple(remarks), {}
        for line in reversed(lines):
            if match := _ASSIGNMENT.fullmatch(line.rstrip(" ,;\t")):
                cards[_spelling(match[1])] = Card(match[2].strip("'\" "), match[3] or "")
        return cls(cards, lines)

    def __contains__(self, key: str) -> bool:
        return _spelling(key) in self.cards

    def value(self, key: str) -> Any:
        card = self.cards.get(_spelling(key))
        try:
            return None if card is None else card.value
        except fits.VerifyError:  # a malformed card counts as a missing one
            return None

    def note(self, key: str) -> str:
        """The comment beside a keyword."""
        return "" if self.value(key) is None else self.cards[_spelling(key)].comment

    def word(self, *keys: str) -> str:
        """The first of the keywords that holds text, with single spaces; empty if none does."""
        values = map(self.value, keys)
        return next((" ".join(v.split()) for v in values if isinstance(v, str) and v.strip()), "")

    def number(self, *keys: str) -> float | None:
        """The first of the keywords that holds a number."""
        for value in map(self.value, keys):
            if value is not None and not isinstance(value, bool):
                with suppress(TypeError, ValueError):
                    if math.isfinite(number := float(value)):
                        return number
        return None

    def switch(self, key: str) -> bool | None:
        """Whether a keyword says yes or no; None if it says neither."""
        text = str(self.value(key) if key in self else "").strip().upper()
        return True if text in _YES else False if text in _NO else None

    def quoted(self, key: str) -> str:
        """A card as the reason for a finding."""
        return f"{key} = {str(self.value(key)).strip()}"
