"""Optimisation: a search among the cases of a study, and the checks of its winner."""
