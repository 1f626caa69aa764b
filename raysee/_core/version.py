"""The version of raysee."""

__version__ = "0.2.0"
