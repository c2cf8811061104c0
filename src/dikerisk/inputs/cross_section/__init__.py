"""Reads a cross-section file for slope stability."""

from dikerisk.inputs.cross_section.reading import CrossSectionFile, Scenario, load_cross_section

__all__ = ["CrossSectionFile", "Scenario", "load_cross_section"]
