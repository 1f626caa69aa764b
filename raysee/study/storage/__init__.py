"""Finished cases: on disk, and in the arrays of the result."""
