"""Resonance-line transfer through a 3D wind."""
