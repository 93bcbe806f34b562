"""Scores of models against data, their ranking and uncertainties."""
