"""Raster files: opening them safely, and reading a band onto a grid."""
