"""Finding, installing and running the engine.

Only `commands`, `locate` and `qgis_network` need QGIS.
"""
