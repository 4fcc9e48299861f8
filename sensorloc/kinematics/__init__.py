"""Rotations, filters and measures of movement, in NumPy."""
