"""Tracing a study's cases, on this machine or on a cluster."""
