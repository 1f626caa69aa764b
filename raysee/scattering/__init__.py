"""Collisions and barriers, with no geometry: one file a process."""
