"""Transport: every electron is followed through vacuum, barrier and solid."""
