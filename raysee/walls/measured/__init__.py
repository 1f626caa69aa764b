"""A measured curve as a wall: reading its file, and completing what it lacks."""
