"""A Surface made ready for rays."""
