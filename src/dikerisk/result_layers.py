"""The rasters that a run gives."""

#: The Dutch basic protection level for LIR, per year.
LIR_LIMIT = 1e-5
