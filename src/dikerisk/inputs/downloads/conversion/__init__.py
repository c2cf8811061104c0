"""Turns a model's own output into the rasters of a flood map."""
