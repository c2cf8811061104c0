"""File formats: TOML, tables, vectors, rasters and results. Nothing here imports a model."""
