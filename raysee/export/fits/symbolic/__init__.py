"""Symbolic regression: a search for the formula itself, not only for its constants."""
