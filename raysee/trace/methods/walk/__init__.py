"""The walk: one path through the geometry scores every energy."""
