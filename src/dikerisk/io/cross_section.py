"""The released address of the cross-section reader. Its home is `dikerisk` itself."""

from dikerisk.inputs.cross_section import CrossSectionFile, Scenario, load_cross_section

__all__ = ["CrossSectionFile", "Scenario", "load_cross_section"]
