"""Figures read off a result: peaks, crossovers and Maxwellian averages."""
