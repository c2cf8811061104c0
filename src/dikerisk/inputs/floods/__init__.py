"""Flood maps: their table, their cells, and screening maps from the terrain."""
