"""The release and format numbers, apart so that reading them imports nothing else."""

__version__ = "0.2.0"
#: Of study files and results folders.
FORMAT = 1
