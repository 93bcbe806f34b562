"""Difference spectra, DAC tracks and their recurrence."""
