"""Thin features: a table's results, times the ratio of transport to table. Start at `_corrected.py`."""
