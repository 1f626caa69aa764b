"""Flights in a magnetic field."""
