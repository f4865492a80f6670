"""Graphs from a definition or from random numbers."""
