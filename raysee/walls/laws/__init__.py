"""Walls that a formula describes."""
