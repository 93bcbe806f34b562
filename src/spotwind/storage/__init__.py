"""Result files: written whole or not at all, and labelled with their format, settings and units."""

from spotwind.storage.provenance import FailedResult, Provenance
from spotwind.storage.results import load, read_provenance, save

__all__ = ["FailedResult", "Provenance", "load", "read_provenance", "save"]
