"""The files that other codes read. Each writer takes a `YieldGrid` and a path, and returns its notes."""
