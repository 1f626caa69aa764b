"""Flights in an electric field that enters the cell, with the magnetic field if there is one."""
