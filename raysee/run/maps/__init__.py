"""Where electrons land and leave, and a few of their tracks."""
