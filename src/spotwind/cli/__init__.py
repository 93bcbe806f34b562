"""The `spotwind` command."""

from spotwind.cli.app import main

__all__ = ["main"]
