"""Settings laid over others: one file's over another's, and a line's over the top level's."""

import zlib
from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

from spotwind.analysis.settings import with_one_window
from spotwind.transfer.settings import TransferSettings

_LINE_SECTIONS = ("observations", "transfer", "simulate")


def overlay(base: Mapping[str, Any], top: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in top.items():
        if isinstance(value, Mapping) and isinstance(under := merged.get(key), Mapping):
            if "value" in under and {"error", "factor"} & value.keys():
                under = {"value": under["value"]}  # An error replaces a factor, and the reverse.
            is_windowed = key == "observations"
            value = overlay(*(with_one_window(x) if is_windowed else x for x in (under, value)))
        merged[key] = value
    return merged


def with_defaults(section: Any, **defaults: Any) -> Any:
    """A section with these values for the keys that it leaves unset."""
    given = {} if section is None else as_given(section)
    if not isinstance(given, Mapping):
        return section
    return {**given, **{key: value for key, value in defaults.items() if given.get(key) is None}}


def with_whole_lines(data: Mapping[str, Any]) -> Mapping[str, Any]:
    """A config's settings with each of its `lines` laid over the top level.

    The top level keeps only what is the star's and no line's: the inclination and the photometry.
    """
    lines = data.get("lines")
    if isinstance(lines, Mapping):
        lines = [_named(name, line) for name, line in lines.items()]
    if not lines or not isinstance(lines, list | tuple):
        return data
    common = {key: as_given(data[key]) for key in _LINE_SECTIONS if data.get(key) is not None}
    for key, section in common.items():
        if not isinstance(section, Mapping):
            raise ValueError(f"{key}: should hold keys and values, not {section!r:.60}")
    whole = [_laid_over(common, as_given(line), f"lines[{i}]") for i, line in enumerate(lines)]
    observations, view = common.get("observations", {}), whole[0].get("transfer")
    return {
        **data,
        "lines": whole,
        "observations": _only(observations, "photometry", "synthetic"),
        "transfer": _only(view, "inclination") | _only(common.get("transfer"), "inclination"),
    }


def line_alone(data: Mapping[str, Any], index: int) -> dict[str, Any]:
    """A config's settings with one of its `lines` in the place of them all."""
    whole = dict(with_whole_lines(data))
    line = whole.pop("lines")[index]
    return whole | dict(line)


def _named(name: Any, line: Any) -> Any:
    return {"name": str(name), **(line or {})} if isinstance(line, Mapping | None) else line


def _laid_over(common: dict[str, Any], line: Any, place: str) -> dict[str, Any]:
    if not isinstance(line, Mapping):
        raise ValueError(
            f"{place}: should read like {{name: SiIV, transfer: {{line: Si IV}}}}, not {line!r:.60}"
        )
    own = {key: as_given(value) for key, value in line.items() if value is not None}
    for key in ("observations", "simulate"):
        if _only(own.get(key), "photometry"):
            raise ValueError(f"{place}.{key}.photometry: is the star's: give it at the top level")
    if "simulate" in own and "simulate" not in common:
        raise ValueError(f"{place}.simulate: needs a top-level `simulate` with the true spots")
    inherited = {
        key: {name: value for name, value in section.items() if name != "photometry"}
        for key, section in common.items()
    }
    own.setdefault("name", str(_only(own.get("transfer"), "line").get("line", "")))
    if "simulate" in common and isinstance(seed := common["simulate"].get("seed", 0), int):
        # By its name, so that a further line changes no other's noise.
        inherited["simulate"]["seed"] = seed + zlib.crc32(str(own["name"]).encode())
    return overlay(inherited, own)


def as_given(section: Any) -> Any:
    """What a section says, if a program gives it as an object; the library's says everything."""
    if type(section) is TransferSettings:
        return dict(section)
    if isinstance(section, BaseModel):
        given = {key: value for key, value in section if key in section.model_fields_set}
        return given | {"dac_window": "auto"} if given.pop("window_is_auto", False) else given
    return section


def _only(section: Any, *keys: str) -> dict[str, Any]:
    given = section if isinstance(section, Mapping) else {}
    return {key: given[key] for key in keys if given.get(key) is not None}
