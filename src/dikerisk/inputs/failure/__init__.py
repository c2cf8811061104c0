"""Failure input: probabilities, curves and tables of physical parameters."""
