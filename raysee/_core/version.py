"""The version of raysee."""

__version__ = "0.3.0"
