"""Changes that a wall spec can make to any wall."""
