"""Inspecting a surface, and the warnings about a run."""
