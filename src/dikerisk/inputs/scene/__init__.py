"""Flood maps and exposure, brought to one grid and read a tile at a time."""
