"""Rings, parts and sections, with their joins and loads."""
