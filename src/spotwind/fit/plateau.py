"""The first home of `Probe`, from which it can still be imported."""

from spotwind.fit.probe import Probe

__all__ = ["Probe"]
