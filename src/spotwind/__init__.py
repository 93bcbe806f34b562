"""Fit bright spots to the Discrete Absorption Components in hot-star wind lines."""

__version__ = "0.1.0"
