"""Where electrons land and leave, and a few of their tracks."""

MOST_TRIANGLES_MAPPED_UNASKED = 2_000_000
