"""What every result file says about itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Self

from spotwind import __version__
from spotwind.errors import InputError, SpotwindError

FORMAT_VERSION = 1


class FailedResult(SpotwindError):
    """The file records why its step failed, in place of a result."""

    def __init__(self, status: str, reason: str) -> None:
        super().__init__(reason)
        self.status = status


@dataclass(frozen=True)
class Provenance:
    """How a result was made. `stamp` is a hash of the settings and the code behind it."""

    settings: dict[str, Any] = field(default_factory=dict)
    stamp: str = ""
    synthetic: bool = False
    status: str = "ok"
    reason: str = ""
    cpu_seconds: float = 0.0
    peak_memory_mb: float = 0.0
    format_version: int = FORMAT_VERSION
    spotwind_version: str = __version__

    @classmethod
    def from_record(cls, record: Mapping[str, Any], path: Path) -> Self:
        """Refuses a file that spotwind did not write, or whose format is newer than it knows."""
        version = record.get("format_version")
        if not isinstance(version, int):
            raise InputError(f"{path} is not a spotwind result file: it has no format_version")
        if version > FORMAT_VERSION:
            raise InputError(
                f"{path} has format version {version}, written by spotwind "
                f"{record.get('spotwind_version', '?')}, but spotwind {__version__} reads versions "
                f"up to {FORMAT_VERSION}: upgrade spotwind"
            )
        return cls(**{item.name: record[item.name] for item in fields(cls) if item.name in record})
